"""What the Bayesian estimates share: the extra that they need, their rows, and the report on convergence."""

from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

from afscript.core.burden import posterior
from afscript.core.common import Progress
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.results import Group, Row, Unit
from afscript.words import count
from afscript.workspace.state import Context


def require_extra(step: s.Estimate) -> None:
    if not (find_spec("numpyro") and find_spec("jax")):
        raise AfscriptError(
            f"`estimate {step.kind}` needs the extra afscript[bayes], which is not installed",
            'in the folder that afscript was installed from, run: pip install ".[bayes]"',
        )


def sampling_of(step: s.Estimate) -> posterior.Sampling:
    return posterior.Sampling(step.options["draws"], step.options["seed"])


def progress_of(task: str, context: Context) -> Progress:
    return partial(context.watcher.progress, task)


def posterior_row(
    summary: posterior.Summary, at: Any, group: Group, term: str, method: str, n: int | None, unit: Unit
) -> Row:
    """`se` is the posterior standard deviation."""
    numbers = (float(values[at]) for values in (summary.mean, summary.sd, summary.lower, summary.upper))
    mean, sd, lower, upper = numbers
    more = {"rhat": float(summary.rhat[at]), "effective_draws": float(summary.effective[at])}
    return Row(group, term, method, mean, sd, lower, upper, n, more=more, unit=unit)


def convergence(
    rows: Sequence[Row], divergences: int, sampling: posterior.Sampling, fits: int = 1
) -> tuple[dict[str, Any], str, tuple[str, ...]]:
    """Over the reported quantities: the figures, the same in words, and the warning if the fit has not converged."""
    rhat = max(row.more["rhat"] for row in rows if "rhat" in row.more)
    effective = min(row.more["effective_draws"] for row in rows if "rhat" in row.more)
    figures = f"largest R-hat {rhat:.3f}, fewest effective draws {effective:,.0f}, {count(divergences, 'divergence')}"
    converged = (
        rhat < posterior.CONVERGED_RHAT
        and effective >= posterior.CONVERGED_DRAWS
        and divergences <= posterior.CONVERGED_DIVERGENCES * fits * sampling.chains * sampling.draws
    )
    warning = f"The fit has not converged ({figures}). Do not rely on these numbers; try draws={3 * sampling.draws}."
    text = f"NUTS, {sampling.chains} chains of {sampling.draws:,} draws after as many to warm up, "
    text += f"seed {sampling.seed}; {figures}"
    data = {"rhat": rhat, "effective_draws": effective, "divergences": divergences, "converged": converged}
    return data, text, () if converged else (warning,)
