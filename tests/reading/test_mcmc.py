import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rngtest import InputError, diagnose_draws
from rngtest.reading.mcmc.draws import Shaping
from rngtest.reading.mcmc.files import read_files
from rngtest.reading.mcmc.objects import from_object
from rngtest.reading.options import InputOptions

TABLE = "a,b[1]\n0.5,1.25\n-1.5,2.5\n2.5,3.75\n"
VALUES = {"a": [[0.5, -1.5, 2.5]], "b[1]": [[1.25, 2.5, 3.75]]}
STAN = "# model = m\n# num_warmup = 3\n# save_warmup = 1\n# thin = 2\nlp__,divergent__,x\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, data in files.items():
        Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())


def read(*names):
    draws = read_files(list(map(Path, names)), InputOptions(), Shaping())
    return {name: x.tolist() for name, x in draws.variables.items() if name not in draws.aside}


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        TABLE.strip(),
        TABLE.encode("utf-16"),
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", "  "),
        TABLE.replace("\n", ",\n"),
        "Run 7\n\n" + TABLE,
        "# " + TABLE,
        gzip.compress(TABLE.encode(), mtime=0),
        '"","a","b[1]"\n"1",0.5,1.25\n"2",-1.5,2.5\n"3",2.5,3.75\n',
        "iter,a,b[1],note\n2,-1.5,2.5,x\n1,0.5,1.25,y\n3,2.5,3.75,z\n",
    ],
)
def test_csv_as_people_save_it(data):
    write({"f.csv": data})
    assert read("f.csv") == VALUES


def test_chains_by_column_and_by_file():
    write({"long": "chain,x\nA,1\nB,2\nA,3\nB,4\n", "wide": "chain1,chain2\n1,2\n3,4\n"})
    assert read("long") == read("wide") == {"x": [[1, 3], [2, 4]]}
    write({"one": "x,y\n1,2\n", "two": "y,x\n4,3\n"})
    assert read("one", "two") == {"x": [[1], [3]], "y": [[2], [4]]}


@pytest.mark.parametrize("marker", ["", "# Adaptation terminated\n"])
def test_cmdstan_loses_its_warm_up(marker):
    write({"s.csv": f"{STAN}-9,1,inf\n-8,1,8\n{marker}-1,0,1\n-2,1,2\n# Elapsed\n"})
    assert read("s.csv") == {"lp__": [[-1, -2]], "x": [[1, 2]]}
    assert diagnose_draws("s.csv").summary["divergences"] == 1


@pytest.mark.parametrize("names", [("m.ind", "m.out"), ("CODAindex.txt", "CODAchain1.txt")])
def test_coda(names):
    write(dict(zip(names, ["a 1 2\nb[1] 3 4\n", "1 .5\n2 1E1\n1 3\n2 4\n"], strict=True)))
    for given in (names, names[:1], names[1:], ["."]):
        assert read(*given) == {"a": [[0.5, 10]], "b[1]": [[3, 4]]}


def test_public_coda_files(shared):
    draws = read(*sorted(shared("data/mcmc/coda_line").glob("line*")))
    assert list(draws) == ["alpha", "beta", "sigma"]
    assert np.shape(draws["alpha"]) == (2, 200)
    assert draws["alpha"][0][:2] == [6.61243, 0.673]


def test_arrays_and_frames(rng):
    x = rng.random((2, 5, 2))
    expected = {f"x[{i}]": x[:, :, i].tolist() for i in range(2)}
    np.save("a.npy", np.asfortranarray(x))
    np.savez_compressed("a.npz", x=x)
    assert read("a.npy") == read("a.npz") == expected
    index = pd.MultiIndex.from_product([range(2), range(5)], names=["chain", "draw"])
    frame = pd.DataFrame(x.reshape(10, 2), index, list(expected)).sample(frac=1, random_state=1)
    found = from_object(frame, Shaping()).variables
    assert sorted(found["x[1]"].tolist()) == sorted(expected["x[1]"])


def test_netcdf(rng):
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("h5netcdf")
    x = rng.random((2, 5))
    tree = xarray.DataTree.from_dict({"posterior": xarray.Dataset({"x": (("draw", "chain"), x.T)})})
    tree.to_netcdf("a.nc", engine="h5netcdf")
    assert read("a.nc")["x"] == from_object(tree, Shaping()).variables["x"].tolist() == x.tolist()


def test_nothing_is_unpickled():
    np.savez("a.npz", x=np.array([{}], object))
    with pytest.raises(InputError, match="never loaded"):
        read("a.npz")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"f": TABLE.replace("-1.5", "nan")}, "f, line 3: column 'a' is NaN"),
        ({"f": TABLE.replace("0.5", "NA")}, "f, line 2: column 'a' is 'NA'"),
        ({"f": TABLE.replace("1.25", "")}, "f, line 2: column 'b[1]' has no value"),
        ({"f": "a,b\n1,NA\n2,NA\n"}, "f, line 2: column 'b' is 'NA'"),
        ({"f": TABLE + "4.5"}, "f, line 5 has 1 of 2 values: the last line is cut short"),
        ({"f": TABLE + "1,2,3\n" + "1,2\n" * 9}, "f, line 5 has 3 of 2 values"),
        ({"f": "z," + TABLE}, "f, line 1 has 3 headings, but line 2 has 2 values"),
        ({"f": STAN + "1,0,1\n" * 4 + "1,0,0.12"}, "f, line 10: the last line is cut short"),
        ({"f": TABLE, "g": TABLE + "1,2\n"}, "g has 4 draws, but f has 3"),
        ({"f": "chain,x\n1,1\n1,2\n2,3\n"}, "f: chain 2 has 1 draws, but chain 1 has 2"),
        ({"f": TABLE, "g": TABLE.replace("a", "c")}, "g has no column 'a', which f has"),
        ({"m.ind": "a 1 3\n", "m.out": "1 1\n2 2\n"}, "m.out is cut short: it ends at line 2"),
        ({"m.ind": "a 1 2\n", "m.out": "1 1\n2 NaN\n"}, "m.out, line 2"),
        ({"f": ""}, "f is empty"),
        ({"f": "a,b\n"}, "is text without numbers"),
    ],
)
def test_a_bad_file_is_named_with_the_place(cli, files, message):
    write(files)
    done = cli("diagnose", *files)
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("draws", "message"),
    [
        ([[1, 2], [3, np.nan]], "NaN in chain 2, draw 2"),
        ([[1, 2], [3]], "chain 2 has 1 draws"),
        ({"a": [1, 2], "b": [1, 2, 3]}, r"'b' has \(chains, draws\)"),
        (pd.DataFrame({"a": [1, None]}), "row 1: column 'a' is NaN"),
        (np.ones(3, complex), "not an array of real numbers"),
        (None, "not an array of real numbers"),
        ([], "no draws"),
        ({}, "no variables"),
    ],
)
def test_bad_objects(draws, message):
    with pytest.raises(InputError, match=message):
        diagnose_draws(draws)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("[ID: 9409050143]\nGen\tmu\n", "{0}00\t{1}"),
        ("# BEAST v1.10.4\n# Generated Mon Jan 01\nstate\tmu\n", "{0}000\t{1}"),
        ("iteration,chain,mu,n_steps,is_accept,step_size\n", "{0},1,{1},7,1.0,0.3"),
        ('"Iteration","Chain","Parameter","value"\n', '{0},1,"mu",{1}'),
    ],
    ids=["MrBayes", "BEAST", "Turing", "ggmcmc"],
)
def test_logs_of_other_programs(top, row, rng):
    draws = rng.normal(size=40).tolist()
    write({"log": top + "".join(row.format(*each) + "\n" for each in enumerate(draws, 1))})
    assert read("log") == {"mu": [draws]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *((f"method = {name}", "no MCMC") for name in ("variational", "pathfinder", "optimize")),
        ("method = sample\n#   num_samples = 41", "num_samples = 41, but it holds 40"),
    ],
)
def test_stan_output_that_is_no_whole_chain(settings, message, cli, rng):
    rows = "".join(f"{a},{b}\n" for a, b in rng.normal(size=(40, 2)))
    write({"fit.csv": f"# model = m\n# {settings}\nlp__,mu\n{rows}"})
    done = cli("diagnose", "fit.csv")
    assert (done.returncode, message in done.stderr) == (2, True)


def test_a_bad_value_is_an_obstacle_only_in_a_judged_variable(cli, rng):
    write({"f": "mu,gq\n" + "".join(f"{x},{x}\n" for x in rng.normal(size=3000)) + "0.1,nan\n"})
    assert cli("diagnose", "f", "--variables", "mu").returncode == 0
    assert "line 3002: column 'gq' is NaN" in cli("diagnose", "f").stderr


@pytest.mark.parametrize("cell", ["", "-nan(ind)"])
def test_a_variable_without_any_value_is_an_error(cell, cli, rng):
    write({"f": "mu,s\n" + "".join(f"{x},{cell}\n" for x in rng.normal(size=500))})
    assert "line 2: column 's'" in cli("diagnose", "f").stderr


def test_chains_that_are_named_as_variables(rng):
    draws = rng.normal(size=(2, 20))
    pd.DataFrame({"chain.1.sd_log__": draws[0], "chain.2.sd_log__": draws[1]}).to_csv("f")
    np.savez("g.npz", chain1=draws[0], chain2=draws[1])
    assert (read("f"), read("g.npz")) == ({"sd_log__": draws.tolist()}, {"x": draws.tolist()})
