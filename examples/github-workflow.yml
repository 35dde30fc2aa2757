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
        id: python
        with:
          python-version: "3.12"
      - run: pip install .
      - name: Prepare the cache of compiled code
        id: compiled
        # numba drops a function whose source file has a new date, and each install gives it one.
        run: |
          site=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
          find "$site/rngtest" "$site/rngtest_samplers" -name '*.py' -exec touch -d 2020-01-01 {} +
          sources=$(find "$site/rngtest" "$site/rngtest_samplers" -name '*.py' | sort | xargs cat | sha256sum)
          echo "key=${sources:0:16}-$(python -c 'import numba; print(numba.__version__)')" >> "$GITHUB_OUTPUT"
      - uses: actions/cache@v4
        with:
          path: .numba-cache
          key: rngtest-${{ runner.os }}-${{ steps.python.outputs.python-version }}-${{ steps.compiled.outputs.key }}
      - run: rngtest gate --out out/gate --junit out/gate.xml --markdown "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: rngtest-report
          path: out/
