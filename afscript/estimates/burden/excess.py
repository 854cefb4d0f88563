"""`estimate excess`: checks and groups the records, fits Carneiro et al.'s model, and lays out the result."""

from typing import TYPE_CHECKING

import numpy as np

from afscript import limits
from afscript.core.burden.malaria_records import People
from afscript.core.burden.posterior import summarize
from afscript.core.common import Floats, Integers, combine
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.estimates.burden import bayesian
from afscript.plan import steps as s
from afscript.results import Curves, Group, Result, Row, Settings
from afscript.statements.definitions import yes_no
from afscript.statements.design import identify
from afscript.syntax.tree import Name
from afscript.words import count
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.plausibility import warn_of_codes
from afscript.workspace.recipes import names_read
from afscript.workspace.selection import Selection, account, by_groups, select
from afscript.workspace.state import Context, result_of

if TYPE_CHECKING:
    from afscript.core.burden.malaria import Fit

ADULT, OLDEST = 15, 45  # the paper's ages, in completed years


def excess(step: s.Estimate, context: Context) -> Result:
    selection = select(step, context)
    people = _people(step, selection, context)
    groups = by_groups(step.by, selection, context)
    rows, chosen = selection.rows, step.options["model"]
    rounds = _check(people, rows, step)
    bayesian.require_extra(step)
    from afscript.core.burden import malaria

    sampling, design = bayesian.sampling_of(step), context.state.design
    weight = (design.weight if design else 1) * (people.female if chosen == "women" else np.ones(len(people.age)))
    table, fits = [], {}
    for variant in malaria.VARIANTS if chosen == "all" else [chosen]:
        if variant == "full" and len(rounds) < 2:
            table += [Row({}, term, variant, None, note="it needs two rounds or more") for term in ("excess", "dic")]
            continue
        progress = bayesian.progress_of(f"sampling {variant}", context)
        fit = fits[variant] = malaria.fit(variant, people.take(rows), sampling, progress)
        for group, members in [({}, rows), *(groups if step.by else ())]:
            table.append(_excess_row(fit, np.searchsorted(rows, members), weight[members], group, variant, step))
        table.append(
            Row(
                {},
                "dic",
                variant,
                fit.dic,
                n=len(rows),
                more={"effective_parameters": fit.effective_parameters},
                unit="tenths",
            )
        )
        table += _parameter_rows(fit, variant, rounds, step) if chosen != "all" or variant == "reference" else []
    main = fits["reference" if chosen == "all" else chosen]
    figures, sampled, warnings = bayesian.convergence(
        table, sum(fit.divergences for fit in fits.values()), sampling, len(fits)
    )
    rows_text, flow = account(selection.left_out, context)
    counted = (("group", main.groups.age), ("village", main.groups.villages), ("round", rounds))
    cells = ", ".join(count(len(values), noun) for noun, values in counted)
    known = (int((~np.isnan(values[rows])).sum()) for values in (people.anemia, people.parasites))
    cells += "; anemia known for {:,}, parasites for {:,}".format(*known)
    return result_of(
        step,
        f"Excess risk of {step.of[0].name} from malaria",
        table,
        warnings=warnings,
        facts={"Rows": rows_text, "Groups": cells, "Fit": sampled},
        notes=_notes(step, people.age[rows], fits, bool(design)),
        flow=flow,
        convergence=figures,
        curves=_curves(main),
        settings=Settings(
            plotted=("excess",),
            axis="Excess risk",
            sentence=(
                "The excess risk due to malaria came from the Bayesian model of Carneiro et al. {carneiro}, with "
                "latent parasite prevalence, ",
                f"in the variant `{chosen}` ({sampled})",
            ),
        ),
    )


def _people(step: s.Estimate, selection: Selection, context: Context) -> People:
    state, options, evaluator = context.state, step.options, Evaluator(context)
    binary = {"anemia": step.of[0], "parasites": options["parasites"], "female": options["female"]}
    values = {
        name: yes_no(evaluator.column(node), state.population, node.span) for name, node in binary.items() if node
    }
    for node in filter(None, (options["parasites"], options["age"], options["female"])):
        for name in names_read(node, state):
            warn_of_codes(name, state.population & ~evaluator.column(node).missing, context)
    zeros, village = np.zeros(state.table.size), identify([state.column(name) for name in options["village"]])
    assert village is not None
    rounds = evaluator.column(options["round"]).values if options["round"] else zeros
    people = People(
        values["anemia"],
        values["parasites"],
        evaluator.numbers(options["age"]),
        village,
        rounds,
        values.get("female", zeros),
    )
    selection.keep_complete({name: Column(getattr(people, name)) for name in ("age", "village", "round")})
    selection.keep(
        ~(np.isnan(people.anemia) & np.isnan(people.parasites))[selection.rows], "missing both anemia and parasites"
    )
    _check_age(people.age[selection.rows], step, context)
    selection.keep(people.age[selection.rows] < OLDEST + 1, f"older than {OLDEST}, beyond the model")
    adult = people.age >= ADULT
    selection.keep(~(adult & np.isnan(people.female))[selection.rows], "missing female")
    if options["model"] == "women":
        if not options["female"]:
            raise AfscriptError(
                "the women's model compares women with men", "add female=EXPR, such as female=(sex == 2)"
            )
        selection.keep(adult[selection.rows], f"younger than {ADULT}")
    else:
        selection.keep(
            ~(adult & (people.female == 1))[selection.rows], f"women of {ADULT}–{OLDEST}, who have their own model"
        )
    return people._replace(age=np.minimum(people.age, OLDEST - 1))  # 45-year-olds join the last band


def _check_age(age: Floats, step: s.Estimate, context: Context) -> None:
    node = step.options["age"]
    if not len(age):
        return
    if age.min() < 0:
        raise AfscriptError(f"`{node.span.text}` is negative for some", "make such codes missing", span=node.span)
    called_months = isinstance(node, Name) and "month" in (node.name + context.state.column(node).title).lower()
    # A survey of all ages has people over 72; one of young children, in months, has many over 45 and none over 72.
    if called_months or age.max() > 120 or (age.max() <= 72 and (age > OLDEST + 1).mean() > 0.15):
        raise AfscriptError(
            f"`{node.span.text}` runs from {age.min():g} to {age.max():g} and looks like months, but the model "
            "needs years",
            f"write age={node.span.text}/12",
            f"if these are years, add `if {node.span.text} <= {OLDEST}`: the model ends there",
            span=node.span,
        )


def _check(people: People, rows: Integers, step: s.Estimate) -> Floats:
    """Gives the rounds."""
    options, model = step.options, step.options["model"]
    rounds = np.unique(people.round[rows])
    if len(np.unique(people.village[rows])) < 2 and model != "no_village":
        raise AfscriptError(
            "there is a single village, so no effect of villages can be estimated",
            "check `village=`, or use model=no_village",
            span=options.given("village"),
        )
    if not (people.parasites[rows] == 1).any():
        raise AfscriptError(
            "nobody is infected, so no anemia can be put down to malaria",
            "check `parasites=`",
            span=options.given("parasites"),
        )
    if not {0, 1} <= set(people.anemia[rows].tolist()):
        raise AfscriptError(
            f"the outcome `{step.of[0].name}` does not vary", "check its cut-off and unit", span=step.of[0].span
        )
    if model == "full" and len(rounds) < 2:
        raise AfscriptError(
            "the full model has an effect of the round, and there is only one",
            "add round=VAR, or use model=reference",
            span=options.given("model"),
        )
    if model == "women" and not {0, 1} <= set(people.female[rows][~np.isnan(people.anemia[rows])].tolist()):
        raise AfscriptError(
            f"the women's model needs both women and men of {ADULT}–{OLDEST} with a known outcome",
            "check `female=`, and that men were measured",
            span=options.given("female"),
        )
    cells = len(combine([people.village[rows], people.round[rows], np.floor(people.age[rows])])[1])
    if len(rounds) > limits.LEVELS or cells * options["draws"] > limits.POSTERIOR_VALUES:
        raise AfscriptError(
            f"{len(rounds):,} rounds and about {cells:,} groups, with {options['draws']:,} draws, are past the limit",
            "check `village=` and `round=`, or use fewer draws",
        )
    return rounds


def _excess_row(fit: "Fit", places: Integers, weight: Floats, group: Group, variant: str, step: s.Estimate) -> Row:
    shares = np.bincount(fit.member[places], weight, fit.excess.shape[-1])
    if not shares.any():
        return Row(group, "excess", variant, None, n=0, note="nobody with a weight")
    summary = summarize(fit.excess @ (shares / shares.sum()), step.options["level"] / 100)
    return bayesian.posterior_row(summary, (), group, "excess", variant, int((weight > 0).sum()), "percent")


def _parameter_rows(fit: "Fit", variant: str, rounds: Floats, step: s.Estimate) -> list[Row]:
    rows = []
    for name, draws in fit.parameters.items():
        summary = summarize(draws, step.options["level"] / 100)
        for at in np.ndindex(draws.shape[2:]):
            term = f"{name}{at[0] + 2}" if at and len(rounds) > 2 else name
            rows.append(
                bayesian.posterior_row(
                    summary, at, {}, term, variant, None, "percent" if name in ("p_f0", "women_excess") else "number"
                )
            )
    return rows


def _notes(step: s.Estimate, age: Floats, fits: "dict[str, Fit]", weighted: bool) -> tuple[str, ...]:
    women, best = step.options["model"] == "women", min(fits, key=lambda variant: fits[variant].dic)
    notes = {
        f"excess is the fall in {'the women’s ' * women}prevalence, in points, if nobody had parasites.": True,
        "women_excess is women's risk on top of men's, at the mean parasite prevalence.": women,
        f"The lowest DIC is that of `{best}`; differences under about 3 mean little.": len(fits) > 1,
        "The fit is unweighted; the survey's weights enter only the mean of the excess risk.": weighted,
        f"Women of {ADULT}–{OLDEST} are in this fit, unlike the paper's; `female=` takes them out.": not step.options[
            "female"
        ]
        and bool((age >= ADULT).any()),
        "Nobody is under 5 years old. If the ages are months, divide them by 12.": not women and bool(age.min() >= 5),
        "All are in one age band, so the age parameters only repeat their priors.": not women
        and not np.ptp(fits[best].groups.age),
        "The model compares groups: whatever else goes with parasite prevalence counts as malaria.": True,
    }
    return tuple(note for note, applies in notes.items() if applies)


def _curves(fit: "Fit") -> Curves:
    from afscript.core.burden import malaria

    tested = fit.groups.parasites
    highest = np.quantile(np.repeat(tested.yes / np.maximum(tested.of, 1), tested.of.astype(int)), 0.95)
    parasites = np.linspace(0, top := float(np.clip(np.ceil(10 * highest) / 10, 0.2, 0.9)), round(50 * top) + 1)
    if fit.groups.men:
        draws = {name: values[..., None] for name, values in fit.parameters.items()}
        summary = summarize(malaria.women_excess(draws, parasites))
        return Curves(parasites, np.array([summary.mean, summary.lower, summary.upper]))
    bands = np.unique(fit.groups.age)
    ages = np.union1d(np.geomspace(bands[0], bands[-1], 60), bands)
    return Curves(parasites, malaria.mean_risk(fit, ages, parasites), ages, tuple(bands))
