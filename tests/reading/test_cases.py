"""Files that other programs wrote, each of which is easy to misread."""

import shlex

import pytest

READ = {
    "run label_f.csv": "decimal integers",
    "run label_a.csv --column value": "decimal integers",
    "run label_hexlike_floats.csv": "without the labels 'label'",
    "run hexdump.txt": "without its offsets",
    "run xxd.txt": "without its offsets",
    "run od_x1.txt": "without its offsets",
    "run ints.parquet": "Parquet",
    "run noise.wav": "16-bit WAV",
    "run empty_first_column.csv": "without the empty column",
    "run dice_gbk.csv --range 1:6": "column 'roll'",
    "run arduino_bin_nopad.txt": "without their leading zeros",
    "run base64.txt": "base64",
    "run rand_layout.txt --column all --range 0:99999": "without the counter",
    "run dieharder_o2.txt": "dieharder's floats",
    "run anu.json": "the array 'data'",
    "audit r_print_norm.txt --target norm --column all": "without R's indices",
    "audit lotto.csv --target subset(n=49,k=6,first=1)": "without the dates",
    "chain P.json": "JSON",
    "diagnose mrbayes.run1.p": "without the counter 'Gen'",
    "diagnose ggmcmc_long.csv": "variables by column 'Parameter'",
    "diagnose CODAchain_model.txt": "CODAindex_model.txt",
    "diagnose one_inf.csv --variables mu,tau": "chains by column 'chain'",
    "diagnose mcmc.json": "JSON arrays",
}
REFUSED = {
    "run r.rds": "RDS",
    "run first_cell_empty.csv": "line 2",
    "run early_bad4.csv": "150 such cells",
    "chain P_label_mismatch.csv": "differ from its column labels",
    "diagnose stan_variational.csv": "no MCMC",
}
ADVISED = {
    "run symbols_1bit.bin": "--word-bits 8 --range 0:1",
    "run doubles.bin": "--dtype float64",
    "run dice_string.txt": "--range 1:6",
    "chain P_r_print.txt": "--normalize",
    "chain P_r_print_nonames.txt": "--normalize",
}


@pytest.fixture
def said(cli, shared):
    def run(line):
        command, name, *options = shlex.split(line)
        done = cli(command, shared(f"cases/files/{name}"), *options)
        return done.returncode, " ".join((done.stdout + done.stderr).split())

    return run


@pytest.mark.parametrize("line", READ | REFUSED)
def test_a_file_passes_or_is_refused_and_says_how(line, said):
    status, text = said(line)
    assert status == (0 if line in READ else 2)
    assert (READ | REFUSED)[line] in text


@pytest.mark.parametrize(("line", "flags"), ADVISED.items())
def test_the_advice_leads_to_a_pass(line, flags, said):
    status, text = said(line)
    assert status != 0
    assert flags in text
    assert said(f"{line} {flags}")[0] == 0
