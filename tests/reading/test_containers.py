import base64
import bz2
import gzip
import io
import json
import lzma
import pickle
import random
import shlex
import shutil
import subprocess
import tarfile
import wave
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy.io import wavfile

import rngtest
from rngtest import InputError
from rngtest.reading.containers.signatures import identify
from tests.streams.read import read

WORDS = np.random.default_rng(3).integers(0, 2**32, 3000, "uint32")
DATA = WORDS.astype("<u4").tobytes()
FRAME = pd.DataFrame({"id": range(3000), "device": ["Ada", "Bob"] * 1500, "value": WORDS})


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def dumped(command, data):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command.split()[0]} is not installed")
    return subprocess.run(shlex.split(command), input=data, capture_output=True, check=True).stdout


@pytest.mark.parametrize(
    "command",
    [
        *("od", "od -t x1", "od -A x -t x1z", "od -A d -t x4", "od -t u1", "od -t x8", "od -b"),
        *("xxd", "xxd -a", "xxd -e", "xxd -u -g 1 -c 32", "xxd -b", "hexdump", "hexdump -C"),
    ],
)
def test_a_dump_gives_its_bytes_with_the_repeats(command):
    data = DATA[:4000] + bytes(800) + DATA[4000:4808]
    assert bytes(read(dumped(command, data), word_bits=8)[0]) == data


def test_a_dump_with_a_lost_line_is_refused():
    lines = dumped("od -t x1", DATA).splitlines(keepends=True)
    with pytest.raises(InputError, match=r"line 6: the offset .* bytes are missing"):
        read(b"".join(lines[:5] + lines[6:]))


@pytest.mark.parametrize(
    "text",
    [
        base64.b64encode(DATA),
        base64.encodebytes(DATA),
        base64.urlsafe_b64encode(DATA),
        b"\n".join(base64.b64encode(DATA[i : i + 32]) for i in range(0, len(DATA), 32)),
    ],
    ids=["one line", "wrapped", "for URLs", "padded on each line"],
)
def test_base64(text):
    assert read(text)[0] == WORDS.tolist()


@pytest.mark.parametrize(
    "document",
    [
        json.dumps(WORDS.tolist()),
        json.dumps(WORDS.reshape(-1, 3).tolist(), indent=2),
        json.dumps({"ok": True, "result": {"n": 3000, "data": WORDS.tolist()}}),
        FRAME.to_json(),
        FRAME.to_json(orient="records"),
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_json(orient="split"),
    ],
    ids=range(7),
)
def test_json(document):
    assert read(document.encode())[0] == WORDS.tolist()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("method", ["to_parquet", "to_feather", "to_excel"])
def test_stored_tables(method, pack):
    assert read(pack(saved(getattr(FRAME, method))))[0] == WORDS.tolist()


@pytest.mark.parametrize("method", ["to_parquet", "to_excel"])
def test_an_empty_cell_in_a_stored_table_is_an_error(method):
    frame = FRAME.astype({"value": "Int64"}).mask(FRAME.eq(WORDS[7]))
    with pytest.raises(InputError, match=r"row \d: .* is empty"):
        read(saved(getattr(frame, method)))


def test_raw_floats_need_their_type(rng):
    floats = rng.random(2000)
    assert read(floats.astype(">f8").tobytes(), dtype=">f8")[0] == read(floats)[0]


@pytest.mark.parametrize("size", [2, 3, 4])
def test_wav_without_its_header_and_tags(size):
    def save(file):
        with wave.open(file, "wb") as sound:
            sound.setparams((1, size, 8000, 0, "NONE", ""))
            sound.writeframes(DATA)

    samples = [DATA[i : i + size] for i in range(0, len(DATA), size)]
    values = read(saved(save) + b"LIST\x04\0\0\0INFO")[0]
    assert values == [int.from_bytes(sample, "little", signed=True) for sample in samples]


def test_a_channel_of_a_wav_is_a_column():
    samples = WORDS.view("i2").reshape(-1, 2)
    assert read(saved(wavfile.write, 8000, samples), column=2)[0] == samples[:, 1].tolist()


@pytest.mark.parametrize(
    "data",
    [
        saved(wavfile.write, 8000, WORDS.view("i2"))[:-1000],
        "\n".join(["type: d", "count: 3001", "numbit: 32", *map(str, WORDS), ""]).encode(),
        json.dumps(WORDS.tolist(), indent=1).encode()[:-1],
    ],
    ids=["WAV", "dieharder", "list"],
)
def test_a_file_that_is_cut_short_does_not_pass(data):
    result = rngtest.run_battery(data, checks="frequency")
    assert (result.verdict, result.summary["stopped"]) == ("inconclusive", "cut short")


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.bin", DATA)


def tarred(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.bin"))


FOREIGN = {
    "zip": saved(zipped),
    "tar": saved(tarred),
    "xz": lzma.compress(DATA),
    "bzip2": bz2.compress(DATA),
    "pickle": pickle.dumps(WORDS),
    "MAT": saved(scipy_io.savemat, {"x": WORDS}),
    "PDF": b"%PDF-1.4\n1 0 obj\n" + DATA,
    "PNG": b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR" + DATA,
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_other_containers_are_refused_by_name_unless_raw(kind):
    with pytest.raises(InputError, match=kind):
        read(FOREIGN[kind])
    assert bytes(read(FOREIGN[kind], format="raw", word_bits=8)[0]) == FOREIGN[kind]


@pytest.mark.parametrize(
    "signature",
    [b"PK\x03\x04", b"PAR1", b"RIFF", b"BM", b"\xff\xd8\xff", b"ID3", b"X\n", b"BZh9", b"%PDF"],
)
def test_a_signature_alone_is_no_container(signature):
    heads = (signature + random.Random(seed).randbytes(4096) for seed in range(200))
    assert not any(map(identify, heads))


def test_error_cells_at_the_end_of_a_sheet_are_errors():
    frame = pd.DataFrame({"x": [*WORDS.tolist(), "#NUM!"]})
    with pytest.raises(InputError, match="row 3002"):
        read(saved(frame.to_excel, index=False))


def test_data_after_a_wav_are_an_error():
    with pytest.raises(InputError, match="data after"):
        read(saved(wavfile.write, 8000, WORDS.view("i2")) * 2)


def test_prose_in_base64_is_an_error():
    lines = base64.encodebytes(DATA).splitlines(keepends=True)
    with pytest.raises(InputError, match="line 51"):
        read(b"".join([*lines[:50], b"ERROR read timeout\n", *lines[50:]]))


def test_several_answers_of_a_service():
    answers = [{"length": 100, "data": part} for part in WORDS.reshape(-1, 100).tolist()]
    assert read("\n".join(map(json.dumps, answers)).encode())[0] == WORDS.tolist()
