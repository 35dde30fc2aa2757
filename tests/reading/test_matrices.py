import gzip
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from rngtest import InputError, MarkovChain

P = np.array([[0.5, 0.25, 0.25], [0, 0, 1], [0.125, 0.875, 0]])
PLAIN = "0.5,0.25,0.25\n0,0,1\n0.125,0.875,0\n"
NAMES = ["Süd", "b", "c d"]


def load(tmp_path, data):
    (tmp_path / "p").write_bytes(data if isinstance(data, bytes) else data.encode())
    return MarkovChain(tmp_path / "p")


@pytest.mark.parametrize(
    ("data", "states"),
    [
        (PLAIN, [0, 1, 2]),
        (PLAIN.replace(",", " "), [0, 1, 2]),
        (PLAIN.replace(",", " ").replace(".", ","), [0, 1, 2]),
        (
            PLAIN.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n").encode("utf-16"),
            [0, 1, 2],
        ),
        ("My chain, version 2\n\n# remark\n" + PLAIN + "\n,,\n", [0, 1, 2]),
        ("1/2\t1/4\t25%\n\t\t1\n1/8\t 7 / 8\t\n", [0, 1, 2]),
        ('"0,5","0,25","0,25"\n0,0,1\n"0,125","0,875",0\n', [0, 1, 2]),
        (gzip.compress(PLAIN.encode("utf-8-sig")), [0, 1, 2]),
        ("Süd,b,c d\n" + PLAIN, NAMES),
        (
            ("Title;;;\n" + pd.DataFrame(P, NAMES, NAMES).to_csv(sep=";", decimal=",")).encode(
                "cp1252"
            ),
            NAMES,
        ),
        (pd.DataFrame(P, NAMES, NAMES)[NAMES[::-1]].to_csv(index_label="from/to"), NAMES),
        (pd.DataFrame(P, NAMES).to_csv(header=False), NAMES),
        (pd.DataFrame(P).to_csv(), [0, 1, 2]),
        (pd.DataFrame(P).to_csv(index=False), [0, 1, 2]),
        (pd.DataFrame(P, [1, 2, 3], [1, 2, 3]).to_csv(index_label="from"), [1, 2, 3]),
    ],
    ids=range(15),
)
def test_csv_as_people_save_it(data, states, tmp_path):
    chain = load(tmp_path, data)
    assert (chain.transitions().tolist(), list(chain.states)) == (P.tolist(), states)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("p.npy", lambda path: np.save(path, np.asfortranarray(P))),
        ("p.npz", lambda path: np.savez(path, matrix=P, other=np.arange(3))),
        ("p.npz", lambda path: sparse.save_npz(path, sparse.csr_array(P))),
        ("p.mtx", lambda path: io.mmwrite(path, sparse.coo_array(P))),
        ("p.mtx", lambda path: io.mmwrite(path, P)),
    ],
)
def test_other_formats(name, save, tmp_path):
    save(tmp_path / name)
    assert MarkovChain(tmp_path / name).transitions().tolist() == P.tolist()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame(P.T).to_csv(), "looks transposed"),
        (PLAIN.replace("0,0,1", "0,0,0.9"), r"row 2 .* sums to 0\.9, not to 1"),
        ("0.333,0.333,0.333\n" * 3, "Pass --normalize"),
        (PLAIN.replace("0,0,1", "-1,1,1"), "-1.0 in column 1"),
        (PLAIN.replace("0,0,1", "0,x,1"), "line 2: entry 2, 'x'"),
        (PLAIN.replace("0,0,1", "0,nan,1"), "line 2: entry 2, 'nan'"),
        (PLAIN.replace("0,0,1", "0,1"), "line 2 has 2 entries"),
        ("0.5,0.25,0.25\n0.5,0.25,0.25\n", "not square"),
        ("", "empty"),
        (
            "%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n1 1 1\n",
            "too large",
        ),
        ("1," * 10**6, "too large"),
        (b"PK\x03\x04" + bytes(99), "damaged zip archive"),
    ],
    ids=range(12),
)
def test_a_bad_matrix_is_named_and_never_normalised(data, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, data)


def test_sizes_past_the_limits_are_refused():
    for matrix in (np.broadcast_to(0.0, (10**5, 10**5)), sparse.coo_array((10**8, 10**8))):
        with pytest.raises(InputError, match="too large"):
            MarkovChain(matrix)


def test_the_commands(cli, rng):
    Path("p.csv").write_text(",a,<b>\na,1/2,1/2\n<b>,1,0\n")
    first = json.loads(
        cli("chain", "p.csv", "--steps", 5, "--function", "0,3", "--json", "--out", "out").stdout
    )
    assert (first["kind"], first["summary"]["stationary"], first["summary"]["mean"]) == (
        "chain",
        ["2/3", "1/3"],
        1,
    )
    assert [row["t"] for row in first["tables"]["convergence"]] == [1, 2, 3, 4, 5]
    assert json.loads(cli(*shlex.split(first["reproduce"])[1:], "--json").stdout) == first
    assert "<b>" not in Path("out/report.html").read_text()
    for chance, status in ((2 / 3, 0), (0.6, 1)):
        Path("draws").write_text("\n".join(rng.choice(["a", "<b>"], 9000, p=[chance, 1 - chance])))
        assert (
            cli("audit", "draws", "--target", "chain:p.csv", "--out", "audit").returncode == status
        )
    assert "Coupled paths" in Path("audit/report.html").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "from,to,p\na,a,1/2\na,b,1/4\na,c,1/4\nb,c,1\nc,a,1/8\nc,b,7/8\n",
        ",c,a,b\na,0.25,0.5,0.25\nb,1,0,0\nc,0,0.125,0.875\n",
        "      a     b\na 0.500 0.250\nb 0.000 0.000\nc 0.125 0.875\n     c\na 0.25\nb 1.00\nc 0\n",
        json.dumps({"states": ["a", "b", "c"], "P": P.tolist()}),
        pd.DataFrame(P, list("abc"), list("abc")).to_json(orient="index"),
    ],
    ids=["edges", "columns in another order", "wrapped by R", "JSON rows", "JSON objects"],
)
def test_layouts_with_labels(text, tmp_path):
    chain = load(tmp_path, text)
    assert (chain.transitions().tolist(), list(chain.states)) == (P.tolist(), ["a", "b", "c"])


def test_the_labels_of_a_frame_are_matched_by_name():
    frame = pd.DataFrame(P, list("abc"), list("abc"))
    assert MarkovChain(frame[["c", "a", "b"]]).transitions().tolist() == P.tolist()
    with pytest.raises(InputError, match="differ from its column labels"):
        MarkovChain(frame.rename(columns={"c": "exit"}))


def test_normalize_forgives_rounding_and_no_more(cli):
    Path("p").write_text("0.333,0.333,0.333\n" * 3)
    assert [cli("chain", "p", *flags).returncode for flags in ([], ["--normalize"])] == [2, 0]
    Path("p").write_text("0.333,0.333,0.331\n" * 3)
    done = cli("chain", "p")
    assert "--normalize" not in done.stderr
    assert cli("chain", "p", "--normalize").returncode == 2


def test_a_printed_crosstab_is_matched_by_name(tmp_path):
    chain = load(tmp_path, "to      A    B\nfrom\nB     1.0  0.0\nA     0.5  0.5\n")
    assert (list(chain.states), chain.transitions().tolist()) == (["B", "A"], [[0, 1], [0.5, 0.5]])


@pytest.mark.parametrize(
    "text", ["1,0\n0,1\n0.5,0.5\n1,0\n", "Control\nA,1,0\nB,0,1\n\nTreated\nA,0,1\nB,1,0\n"]
)
def test_earlier_rows_of_probabilities_are_no_title(text, tmp_path):
    with pytest.raises(InputError, match=r"is not (one )?square"):
        load(tmp_path, text)
