# Save this as .github/workflows/rngtest.yml.
# rngtest is on no package index, so set the variable RNGTEST_URL to the URL of its repository.
name: rngtest
on: [push, pull_request]
permissions:
  contents: read

jobs:
  gate:
    runs-on: ubuntu-latest
    env:
      RNGTEST_URL: ${{ vars.RNGTEST_URL }}
      NUMBA_CACHE_DIR: ${{ github.workspace }}/.numba-cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install . "rngtest @ git+$RNGTEST_URL"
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
