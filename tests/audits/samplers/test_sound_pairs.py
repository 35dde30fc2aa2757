"""A slice of the random sound pairs. benchmarks/sound_pairs.py runs thousands."""

from scipy import stats

from tests.audits.samplers.sound_pairs import audit_pair

AUDITS = 100


def test_sound_pairs_do_not_fail_and_are_seldom_inconclusive():
    others = [each for each in map(audit_pair, range(AUDITS)) if each.verdict != "pass"]
    report = "\n".join(map(str, others))
    assert all(each.verdict == "inconclusive" for each in others), report
    # A true share of 2% exceeds this in one slice of a hundred, at most.
    assert len(others) <= stats.binom.isf(0.01, AUDITS, 0.02), report
