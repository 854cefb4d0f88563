"""The forest plot, and the curves of the malaria model."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from afscript.output.figures.estimates import check_size, draw_lines
from afscript.output.figures.style import BLUE, INK, label, new_figure
from afscript.output.numbers import limits_name
from afscript.output.panels import group_name, rows_to_plot
from afscript.results import Result, Row


def forest(result: Result) -> Figure:
    """Squares with the area of each study's weight, and a diamond as wide as the pooled interval."""
    lines: list[tuple[str, Row | None]] = []
    weights: dict[int, float] = {}
    for pooled in rows_to_plot(result):
        lines += [(group_name(result.labels, pooled.group), None)] if pooled.group else []
        for study in (study for study in result.studies if study.row.group == pooled.group):
            weights[len(lines)] = study.weight
            lines.append((f"{label(study.row.term)} ({study.weight:.0%})", study.row))
        i2 = next(row.estimate for row in result.rows if row.term == "i2" and row.group == pooled.group)
        lines.append(("Pooled" + ("" if i2 is None else f", I² {i2:.0%}"), pooled))
    check_size(len(lines))
    figure = new_figure(result, 7, 0.75 + 0.28 * len(lines), ["Each study has its 95% CI, and in brackets its weight."])
    axes = figure.subplots()
    draw_lines(axes, lines, [(BLUE if place in weights else INK, "") for place in range(len(lines))])
    for place, (_, row) in enumerate(lines):
        if row and row.estimate and place in weights:
            axes.plot(row.estimate, place, "s", color=BLUE, ms=11 * np.sqrt(weights[place] / max(weights.values())))
        elif row and row.estimate:
            axes.fill(
                [row.lower, row.estimate, row.upper, row.estimate], place + np.array([0, -0.3, 0, 0.3]), color=INK, lw=0
            )
    axes.set_xlabel(f"Ratio, with {limits_name(result)}")
    return figure


def malaria(result: Result) -> Figure:
    """Carneiro et al.'s Figures 2 and 3; for the women's model, the curve of their Figure 5."""
    curves = result.curves
    assert curves
    parasites, risk = 100 * curves.parasites, 100 * curves.values
    if curves.ages is None:
        figure = new_figure(result, 5.5, 3.2, ["The posterior mean, with its 95% credible interval."])
        axes = figure.subplots()
        axes.fill_between(parasites, risk[1], risk[2], color=BLUE, alpha=0.2, lw=0)
        axes.plot(parasites, risk[0], color=BLUE)
        axes.set(xlabel="Parasite prevalence (%)", ylabel="Women's risk on top of men's (%)", ylim=(0, None))
        return figure
    figure = new_figure(
        result,
        10,
        3.7,
        ["Posterior means for a village with no effect of its own, after Carneiro et al. (2006), Figures 2 and 3."],
    )
    prevalence, by_age, by_parasites = figure.subplots(1, 3)
    excess, steps = risk - risk[:, :1], range(5, len(parasites), 5)
    for step, colour in zip(steps, colormaps["viridis"](np.linspace(0.85, 0, len(steps)))):
        prevalence.plot(curves.ages, risk[:, step], color=colour, label=f"{parasites[step]:.0f}%")
        by_age.plot(curves.ages, excess[:, step], color=colour)
    for band, colour in zip(curves.bands, colormaps["plasma"](np.linspace(0, 0.85, len(curves.bands)))):
        name = f"{band - 0.5:.0f}" if band < 5 else f"{band - 2.5:.0f}–{band + 1.5:.0f}"
        by_parasites.plot(parasites, excess[np.searchsorted(curves.ages, band)], color=colour, label=name)
    prevalence.set(title="a  Prevalence by age", xlabel="Age (years)", ylabel="Prevalence (%)", ylim=(0, None))
    by_age.set(title="b  Excess risk by age", xlabel="Age (years)", ylabel="Excess risk (points)")
    by_parasites.set(
        title="c  Excess risk by parasite prevalence", xlabel="Parasite prevalence (%)", ylabel="Excess risk (points)"
    )
    for axes, title in ((prevalence, "Parasites,\nin a and b"), (by_parasites, "Age\n(years)")):
        axes.legend(
            title=title,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize=7.5,
            handlelength=1.2,
            reverse=axes is prevalence,
        )
    return figure
