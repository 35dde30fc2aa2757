"""How often `audit_fit` fails a normal model's posterior, with 552 fits at alpha = 0.01.

python benchmarks/fit_power.py [AUDITS]
"""

import sys

import rngtest

SD = 0.5**0.5
MODEL = rngtest.BayesianModel(
    lambda rng: rng.normal(), lambda rng, mu: rng.normal(mu), lambda mu, y: -((y - mu) ** 2) / 2
)

audits = int(sys.argv[1]) if sys.argv[1:] else 40
for width, shift, count in (0.8, 0, audits), (1, 0.25, audits), (1, 0, 2 * audits):

    def fit(rng, y, width=width, shift=shift):
        return rng.normal(y / 2 + shift * SD, width * SD, 100)

    results = (rngtest.audit_fit(fit, MODEL, runs=552, alpha=0.01, seed=i) for i in range(count))
    print(
        f"width {width}, shift {shift}: {sum(x.verdict == 'fail' for x in results)} of {count} fail"
    )
