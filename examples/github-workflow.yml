# Save this as .github/workflows/rngtest.yml. It assumes that your project depends on rngtest.
name: rngtest
on: [push, pull_request]
permissions:
  contents: read

jobs:
  gate:
    runs-on: ubuntu-latest
    env:
      NUMBA_CACHE_DIR: ${{ github.workspace }}/.numba-cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install .
      # Any earlier copy will do: rngtest checks each file, and compiles what does not fit.
      - uses: actions/cache@v4
        with:
          path: .numba-cache
          key: rngtest-${{ runner.os }}-${{ github.run_id }}
          restore-keys: rngtest-${{ runner.os }}-
      - run: rngtest gate --out out/gate --junit out/gate.xml --markdown "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: rngtest-report
          path: out/
