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


@click.command()
@click.argument("sampler", required=False)
@click.option("--target", metavar="LAW", help="Such as 'gamma(a=0.5)' or '{0: 1/3, 1: 2/3}'.")
@click.option("-n", "--n", metavar="N", help="Draws. Default: 1e6, or all of a file.")
@click.option(
    "--exec", metavar="COMMAND", help="Read a command's draws; {n}, {seed} are filled in."
)
@click.option(
    "--sweep", metavar="NAME=LO:HI", multiple=True, help="Audit over a parameter's range."
)
@click.option("--generator", metavar="SOURCE", help="Drive the sampler with this generator.")
@click.option("--statistic", metavar="FUNCTION", help="Audit this function of each draw.")
@click.option("--precision", metavar="TYPE", help="The values were rounded to this, as bfloat16.")
@click.option(
    "--rare", metavar="P", help="Fail on an impossible outcome so likely. Default: 1e-12."
)
@click.option("--exact", is_flag=True, help="Prove the law by walking every random choice.")
@click.option("--tolerance", metavar="X", help="The mass that --exact may leave. Default: 1e-9.")
@click.option("--max-paths", metavar="N", help="Paths that --exact may run. Default: 100000.")
@click.option("--max-time", metavar="TIME", help="For --exact. Default: 60s.")
@click.option("--kernel", is_flag=True, help="SAMPLER is step(rng, x); the target draws exactly.")
@click.option("--reversible", is_flag=True, default=None, help="Claim it for a kernel.")
@click.option("--functions", metavar="FUNCTIONS", help="Test functions of a kernel's state.")
@click.option("--steps", metavar="N", help="Steps in each run of a kernel.")
@click.option("--batched", is_flag=True, default=None, help="The kernel takes a state a row.")
@click.option("--resolution", metavar="X", help="The bias to rule out, in standard deviations.")
@click.option("--fit", is_flag=True, help="SAMPLER is fit(rng, data); the target is its model.")
@click.option("--truth", metavar="X", help="SAMPLER is an estimator(rng) of this value.")
@click.option("--crude", metavar="FUNCTION", help="An estimator to compare the variance with.")
@click.option("--level", metavar="P", help="Of an estimator's intervals. Default: 0.95.")
@click.option("--runs", metavar="N", help="Of an estimator or a fit.")
@click.option("--bias-tolerance", metavar="X", help="The bias to allow a kernel or an estimator.")
@click.option("--coverage-tolerance", metavar="X", help="Of its intervals. Default: 0.02.")
@seed_option
@alpha_option
@click.option("--support", metavar="LO:HI", help="Of a density that is the target.")
@click.option("--dim", metavar="N", help="The length of the vectors that such a density takes.")
@click.option("--target-time", metavar="TIME", help="For the target's own functions. Default: 30s.")
@click.option("--stall-time", metavar="TIME", help="Give up on a silent command. Default: 30s.")
@click.option("--jobs", metavar="N", help="Processes for a sweep or a fit. Default: 1.")
@task_options
@file_options
@delivers
def audit(
    delivery: Delivery, sweep: tuple[str, ...], exact: bool, kernel: bool, fit: bool, **options: Any
) -> int:
    """Audit a sampler, a file of draws, an MCMC kernel, a Bayesian fit or an estimator.

    SAMPLER is a catalogue name, a NumPy method such as 'Generator.poisson(3)', path.py:function or
    module:function with the signature (rng, size), a file, or - for standard input.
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
