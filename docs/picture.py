"""Makes the README's picture, the top of a real report: ``python docs/picture.py``."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COMMAND = "run mt19937 --seed 1"
WIDTH, HEIGHT = 1120, 1032
PICTURE = Path(__file__).resolve().with_name("report.png")
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]

browsers = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
browser = next(filter(None, browsers), None) or sys.exit("Chromium is not on the PATH.")

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    run = subprocess.run([sys.executable, "-m", "rngtest", *COMMAND.split(), "--out", folder])
    if run.returncode != 1:
        sys.exit(f"The run should fail, with the status 1, but the status was {run.returncode}.")
    options = ["--headless", "--disable-gpu", "--no-first-run", "--disable-sync", *OFFLINE]
    options += ["--hide-scrollbars", "--disable-lcd-text", f"--window-size={WIDTH},{HEIGHT}"]
    options += [f"--user-data-dir={folder / 'profile'}", f"--screenshot={folder / 'shot.png'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--no-sandbox")  # without which Chromium does not start as root
    page = (folder / "report.html").as_uri()
    shot = subprocess.run([browser, *options, page], capture_output=True, text=True, timeout=120)
    if not (folder / "shot.png").exists():
        sys.exit(f"Chromium took no picture:\n{shot.stderr}")
    shutil.copyfile(folder / "shot.png", PICTURE)
print(f"Wrote {PICTURE}, of {PICTURE.stat().st_size:,} bytes.")
