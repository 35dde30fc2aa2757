"""``rngtest audit``"""

from typing import Any

import click

from rngtest.cli.delivery import (
    Delivery,
    alpha_option,
    call,
    delivers,
    file_options,
    seed_option,
    task_options,
)
from rngtest.cli.helping import Command, heading

_EXAMPLES = """
# A function of yours against a SciPy law
rngtest audit mine.py:draw --target 'gamma(a=0.5)'
# A file of draws
rngtest audit draws.csv --column x --target norm
# NumPy's sampler, over a range of its parameter
rngtest audit 'Generator.poisson(lam)' --target 'poisson(lam)' --sweep lam=1:1e18
# A proof that a shuffle is biased
rngtest audit naive_shuffle:n=3 --exact
# A proof that coupling from the past gives an update rule's stationary law
rngtest audit mine.py:cftp --exact --target mine.py:rule
# An MCMC kernel
rngtest audit mine.py:step --kernel --target norm --reversible
# A Bayesian fit
rngtest audit mine.py:fit --fit --target mine.py:model
# An estimator of 0.5
rngtest audit mine.py:estimate --truth 0.5
"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("sampler", required=False)
@heading("Any audit")
@click.option(
    "--target",
    metavar="LAW",
    help="The law that the draws should have, such as 'gamma(a=0.5)', '{0: 1/3, 1: 2/3}' or "
    "path.py:object. A catalogue name brings its own.",
)
@seed_option
@alpha_option
@heading("A sampler or its draws (the default)")
@click.option("-n", "--n", metavar="N", help="Draws to judge. Default: 1e6, or all of a file.")
@click.option(
    "--sweep",
    metavar="NAME=LO:HI",
    multiple=True,
    help="Audit over a parameter's range. May be given for up to three.",
)
@click.option("--generator", metavar="SOURCE", help="Drive a sampler or a kernel with this source.")
@click.option("--statistic", metavar="FUNCTION", help="Audit this function of each draw.")
@click.option(
    "--precision", metavar="TYPE", help="The values were once rounded to this type, as bfloat16."
)
@click.option(
    "--rare",
    metavar="P",
    help="Fail if a value that the target rules out is at least this likely. Default: 1e-12.",
)
@click.option("--support", metavar="LO:HI", help="Where a target that is a density lives.")
@click.option("--dim", metavar="N", help="The length of the vectors that such a density takes.")
@click.option(
    "--target-time", metavar="TIME", help="CPU time for the target's own functions. Default: 30s."
)
@heading("Draws from a command or a file")
@click.option(
    "--exec", metavar="COMMAND", help="Read a command's draws. {n} and {seed} are filled in."
)
@click.option("--stall-time", metavar="TIME", help="Give up on a silent command. Default: 30s.")
@file_options
@heading("A proof, for a function with few random choices")
@click.option("--exact", is_flag=True, help="Prove the law by following every random choice.")
@click.option(
    "--tolerance", metavar="X", help="The probability that a pass may leave open. Default: 1e-9."
)
@click.option("--max-paths", metavar="N", help="Stop after so many paths. Default: 100000.")
@click.option("--max-time", metavar="TIME", help="Stop after this time. Default: 60s.")
@heading("An MCMC kernel")
@click.option(
    "--kernel",
    is_flag=True,
    help="SAMPLER is step(rng, x). The target must give exact draws, and -n counts runs.",
)
@click.option("--reversible", is_flag=True, default=None, help="Also test that it is reversible.")
@click.option("--functions", metavar="FUNCTIONS", help="The functions of its state to test.")
@click.option("--steps", metavar="N", help="Steps in each run. Default: chosen by a pilot.")
@click.option(
    "--batched", is_flag=True, default=None, help="It takes many states at once, one in each row."
)
@click.option(
    "--resolution", metavar="X", help="The bias that a pass must rule out, in standard deviations."
)
@click.option("--bias-tolerance", metavar="X", help="The bias to allow a kernel or an estimator.")
@heading("A Bayesian fit or an estimator")
@click.option("--fit", is_flag=True, help="SAMPLER is fit(rng, data), and the target is its model.")
@click.option("--truth", metavar="X", help="SAMPLER is estimator(rng), and this is the true value.")
@click.option("--runs", metavar="N", help="Fits or estimates to make. Default: 500 or 2000.")
@click.option("--crude", metavar="FUNCTION", help="An estimator to compare the variance with.")
@click.option("--level", metavar="P", help="The level of the estimator's intervals. Default: 0.95.")
@click.option(
    "--coverage-tolerance",
    metavar="X",
    help="How far their coverage may fall short. Default: 0.02.",
)
@heading("Workers, for a sweep or a fit")
@click.option("--jobs", metavar="N", help="Processes. Default: 1.")
@task_options
@heading("Output")
@delivers
def audit(
    delivery: Delivery, sweep: tuple[str, ...], exact: bool, kernel: bool, fit: bool, **options: Any
) -> int:
    """Test a sampler, an MCMC kernel, a Bayesian fit or an estimator.

    SAMPLER is path.py:function or module:function with the signature (rng, size), a NumPy method
    such as 'Generator.poisson(3)', a name from 'rngtest list samplers', a file of draws, or - for
    standard input.
    """
    import rngtest
    from rngtest.audits.kernels.models import names_kernel

    if sweep:
        options["sweep"] = sweep
    if fit:
        options |= {"fit": options.pop("sampler", None), "model": options.pop("target", None)}
        options |= {name: True for name, given in (("kernel", kernel), ("exact", exact)) if given}
        options["tasks_dir"] = delivery.tasks_dir
        return delivery.deliver(call(rngtest.audit_fit, options, "to a fit"))
    if not exact and (kernel or names_kernel(options.get("sampler"))):
        options |= {"step": options.pop("sampler", None), "draw_exact": options.pop("target", None)}
        return delivery.deliver(call(rngtest.audit_kernel, options, "to a kernel"))
    if "truth" in options:
        options["estimator"] = options.pop("sampler", None)
        return delivery.deliver(call(rngtest.audit_estimator, options, "to an estimator"))
    if exact:
        options["draw"] = options.pop("sampler", None)
        return delivery.deliver(call(rngtest.exact_law, options, "with --exact"))
    options["tasks_dir"] = delivery.tasks_dir
    return delivery.deliver(call(rngtest.audit_sampler, options, "to a sampler"))
