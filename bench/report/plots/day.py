"""The averaged day, over the monthly days that it was made from."""

import calendar

from matplotlib.figure import Figure

from bench.report.style import COLOURS, literal, new_figure
from profiles.day import Day


def day_figure(day: Day, title: str) -> Figure:
    """Irradiance against time of day. The sunniest and the dullest month are named."""
    figure, (axes,) = new_figure(height_in=3.8)

    def draw(each: Day, name: str, colour: str, width: float, layer: int) -> None:
        label = name and f"{name}: {each.irradiation_kwh_m2_day:.2f} kWh/m²"
        axes.plot(each.time_s / 3600, each.irradiance_w_m2, color=colour, lw=width, label=label, zorder=layer)

    draw(day, "Averaged day", COLOURS[0], 2.2, 4)
    months = sorted(day.months, key=lambda number: day.months[number].irradiation_kwh_m2_day)
    if len(months) > 1:
        for number, colour in ((months.pop(), COLOURS[1]), (months.pop(0), COLOURS[2])):
            draw(day.months[number], calendar.month_name[number], colour, 1, 3)
        for number in months:
            draw(day.months[number], "", "#c4c4c4", 0.7, 2)
        if months:
            axes.lines[-1].set_label("Other months")
    axes.set(xlim=(0, 24), xlabel="Time of day", ylabel="Irradiance, W/m²")
    axes.set_xticks(range(0, 25, 3), [f"{hour:02d}:00" for hour in range(0, 25, 3)])
    axes.set_ylim(bottom=0)
    axes.set_title(literal(title), loc="left", wrap=True)
    axes.legend(frameon=False, fontsize="small")
    return figure
