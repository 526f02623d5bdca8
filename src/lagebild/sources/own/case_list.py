"""An own list with one case per row. Only its sums are kept, and nothing about a person."""

import re
from functools import reduce
from operator import or_

import polars as pl

from lagebild.core.data import calendar, counts
from lagebild.core.data.counts import UNKNOWN
from lagebild.core.data.source import SUBGROUPS, About, Rank, Source
from lagebild.core.epi.targets import COUNTED, TARGETS
from lagebild.core.geo import germany
from lagebild.core.runtime.errors import InputError, Message, some
from lagebild.sources import dates, labels, numbers
from lagebild.sources.options import Options
from lagebild.sources.own import case_ages, groups, headers, non_cases, periods, places, rows
from lagebild.sources.own.layout import GROUPS, TableLayout
from lagebild.sources.own.sheet import FileColumn, Sheet
from lagebild.sources.questions import Choice, Question, choice
from lagebild.sources.table import ROW, plain

_OUTCOMES = ("hospitalisations", "deaths")
_EPISODE_DAYS = 90  # after which the same id is a new case, as a reinfection is
_MAY_BE_ID = re.compile(r"(id|nummer|number|nr|kennung|zeichen)$")
_NO_ID = ["0", "?", "UNBEKANNT", "UNKNOWN", "OHNE", "NEU"]
_YES = r"ja(_.*)?|j|yes|y|wahr|true|x|1(_0+)?"
# Beside yes and no: SORMAS's outcomes, and SurvNet's codes.
_HAPPENED = (
    rf"{_YES}|20|verstorben|gestorben|tot|deceased|dead|death|died|fatal|buried|beerdigt|stationaer"
)
_DID_NOT = (
    rf"{non_cases.NO}|genesen|recovered|alive|lebendig|lebend|ambulant|no_outcome|noch_kein.*"
)
_REPEAT = Message("as a repeat of a case's id", "da die Kennung des Falls sich wiederholt")


def read(sheet: Sheet, layout: TableLayout, options: Options) -> Source:
    """Count the rows of a `sheet` by date, disease, place, age group and sex."""
    table, target = sheet.table, options.counts or "cases"
    _check_columns(layout)
    days, dating = periods.parse(sheet.rows, layout.labels["date"].name, layout, table, options)
    if is_weekly := dating.says_weeks or (
        days.n_unique() > 3 and days.dt.weekday().n_unique() == 1 and options.dates != "days"
    ):
        ends = {day: (periods.week_ends([day], dating.edge) or [day])[0] for day in days.unique()}
        days = days.replace(ends)
    cases = groups.read(sheet, layout, options).with_columns(date=days)
    cases = cases.with_columns(case_ages.groups(cases, sheet, layout, options))
    cases = cases.with_columns(_counted(sheet, layout, target, options))
    cases = cases.with_columns(
        **{m: sheet.rows[n] for m in ("municipality", "facility") for n in layout.names(m)}
    )
    _leave_out_repeats(sheet, layout, cases, options)
    non_cases.leave_out(sheet, layout, options)
    cases = cases.join(sheet.rows.select(ROW), ROW, how="semi")
    if cases.is_empty():
        raise InputError(
            "Every row is a discarded or deleted case. Export the list with its valid cases.",
            "Alle Zeilen sind verworfene oder gelöschte Fälle. Exportieren Sie die gültigen Fälle.",
        )
    cases, is_german = groups.located(
        rows.without_strays(cases, table, options), sheet, layout, options
    )
    cases = _unknown_towns_by_district(cases)
    targets = [name for name in COUNTED if name in cases.columns]
    sums = _summed(cases, [], targets, is_german=is_german).with_columns(days=7 if is_weekly else 1)
    noun = TARGETS[target].noun
    if "cases" not in layout.labels:
        table.note(
            f"Each row counts once ({noun.en.lower()}). Only sums are kept. If a column holds "
            'counts, name it: `columns={"cases": "HEADER"}`',
            f"Jede Zeile zählt einmal ({noun.de}). Nur Summen werden gespeichert. Eine Spalte mit "
            'Anzahlen nennen Sie mit `columns={"cases": "KOPF"}`',
        )
    about = About(
        "own list of cases",
        Rank.OWN,
        absent_is_zero=True,
        deaths_by_report_date=target == "cases" and "deaths" in targets,
    )
    return Source(
        about,
        counts.from_columns(sums),
        regions=_towns(cases, sheet),
        subgroups=_subgroups(cases, target, is_german=is_german),
    )


def _check_columns(layout: TableLayout) -> None:
    for target in set(COUNTED).intersection(layout.labels) - {"cases", *_OUTCOMES}:
        raise InputError(
            f"In a list of persons each row is one case, so no column can hold the {target}. "
            f'List only those persons in a file of their own, and give `counts="{target}"`.',
            "In einer Personenliste ist jede Zeile ein Fall; keine Spalte kann weitere Zahlen "
            f'nennen. Listen Sie diese Personen eigens auf und nutzen Sie `counts="{target}"`.',
        )


def _counted(sheet: Sheet, layout: TableLayout, target: str, options: Options) -> list[pl.Series]:
    """Return what each row adds to the `target`, and to admissions and deaths if it says."""
    weight = pl.repeat(1.0, sheet.rows.height, eager=True)
    for name in layout.names("cases"):
        weight = numbers.parse(sheet.rows, name, sheet.table.separator).fill_null(0)
    found = [weight.alias(target)]
    for outcome in _OUTCOMES if target == "cases" else ():
        if outcome not in layout.labels:
            continue
        listed = headers.OF_CASES[outcome] * (outcome not in options.columns)
        columns = [layout.labels[outcome]]
        columns += [c for c in layout.others if headers.is_one_of(c.header, listed)]
        said = {c: yes for c in columns if (yes := _happened(c, sheet)) is not None}
        sheet.use(columns, "")
        sheet.use(said, outcome)
        if said:
            found.append((weight * reduce(or_, said.values())).alias(outcome))
    if len(found) > 1:
        sheet.table.note(
            "Admissions and deaths are dated by their case's date, so the last weeks' still grow.",
            "Aufnahmen und Todesfälle tragen das Datum ihres Falls; die jüngsten steigen noch.",
        )
    return found


def _happened(column: FileColumn, sheet: Sheet) -> pl.Series | None:
    """Mark the rows for which a `column` says yes or gives a date; None if it never tells."""
    happened = sheet.passing(
        column, lambda c: (re.fullmatch(_HAPPENED, plain(c)) and c[0] != "-") or dates.is_date(c)
    )
    did_not = sheet.passing(column, lambda cell: re.fullmatch(_DID_NOT, plain(cell)))
    yes, no = sheet.rows.select(yes=happened, no=did_not)
    is_coded = column.holds(lambda cell: re.fullmatch(r"[2-9]", cell), 0)  # 1 may mean no
    return yes if (yes.any() or no.any()) and not is_coded else None


def _leave_out_repeats(
    sheet: Sheet, layout: TableLayout, cases: pl.DataFrame, options: Options
) -> None:
    """Of the rows with one id and disease, keep the newest version, or else the last."""
    if not (column := layout.labels.get("case_id")):
        if "case_id" not in options.columns:
            _check_has_no_copies(sheet, layout)
        return
    ids = sheet.rows[column.name].str.to_uppercase().replace(_NO_ID, None)
    if ids.n_unique() == 1 < cases["date"].n_unique():  # the same in every row, and so no id
        return
    version = pl.col(ROW)
    for name in layout.names("version"):
        cells = sheet.rows[name]
        version = pl.lit(
            dates.parse(sheet.rows, name, options.date_order)
            if layout.labels["version"].holds(dates.is_date, 1) and not cells.null_count()
            else cells.cast(pl.Float64, strict=False)
        )
    cases = cases.with_columns(id=ids, version=version)
    key = ["id", *({"disease"} & set(cases.columns))]
    cases = cases.drop_nulls("id").filter(pl.len().over(key) > 1).sort("date")
    is_new = (pl.col("date").diff() > _EPISODE_DAYS * calendar.DAY).fill_null(False)
    cases = cases.with_columns(episode=is_new.cum_sum().over(key)).sort("version", ROW)
    key.append("episode")
    traits = [
        pl.col(name).filter(pl.col(name) != UNKNOWN).n_unique().over(key) > 1
        for name in ("sex", "age_group")
        if name in cases.columns
    ]
    if (
        traits
        and "case_id" not in options.columns
        and (unlike := cases.filter(pl.any_horizontal(traits))).height
    ):
        lines = some(unlike.filter(id=unlike["id"][0])[ROW].sort())
        raise Question(
            Message(
                f"Rows {lines} have the same '{column.name}', but another age or sex.",
                f"Zeilen {lines}: '{column.name}' ist gleich, Alter oder Geschlecht nicht.",
            ),
            _one_or_several(column),
        )
    earlier = cases.filter(~pl.struct(key).is_last_distinct())[ROW]
    sheet.leave_out(pl.col(ROW).is_in(earlier.to_list()), _REPEAT)


def _check_has_no_copies(sheet: Sheet, layout: TableLayout) -> None:
    """Ask about rows that are the same in every cell, if one of these may be a case's id."""
    for column in (c for c in layout.others if _MAY_BE_ID.search(plain(c.header))):
        rows = sheet.rows.drop_nulls(column.name)
        copies = rows.filter(rows.drop(ROW).is_duplicated())
        if copies.height and rows[column.name].n_unique() >= 0.9 * rows.drop(ROW).n_unique():
            lines = some(copies.filter(pl.col(column.name) == copies[column.name][0])[ROW])
            raise Question(
                Message(
                    f"Rows {lines} are the same in every cell, also in '{column.name}'.",
                    f"Die Zeilen {lines} sind in jeder Zelle gleich, auch in '{column.name}'.",
                ),
                _one_or_several(column),
            )


def _one_or_several(ids: FileColumn) -> list[Choice]:
    return [
        choice(
            "It is one case, and its last row holds",
            "Es ist ein Fall; seine letzte Zeile gilt",
            columns={"case_id": ids.name},
        ),
        choice(
            "Each row is a case of its own",
            "Jede Zeile ist ein eigener Fall",
            columns={"case_id": ""},
        ),
    ]


def _summed(
    cases: pl.DataFrame, by: list[str], targets: list[str], *, is_german: bool
) -> pl.DataFrame:
    key = [name for name in (*GROUPS, "date", *by) if name in cases.columns]
    sums = cases.group_by(key).agg(pl.col(targets).sum()).sort(key)
    return places.joined(sums, targets) if is_german else sums


def _unknown_towns_by_district(cases: pl.DataFrame) -> pl.DataFrame:
    """Keep the cases without a town in the district that they name, or else in the main one."""
    if "parent" not in cases.columns or (main := cases["parent"].drop_nulls().mode().min()) is None:
        return cases
    is_unknown, parent = pl.col("location") == UNKNOWN, pl.col("parent")
    elsewhere = pl.format("{} ({})", pl.lit(UNKNOWN), parent)
    return cases.with_columns(
        location=pl.when(is_unknown & (parent != main)).then(elsewhere).otherwise("location"),
        parent=pl.when(is_unknown).then(parent.fill_null(pl.lit(main))).otherwise(parent),
    )


def _towns(cases: pl.DataFrame, sheet: Sheet) -> pl.DataFrame:
    """Let each town lie in the district that most of its cases name."""
    if "parent" not in cases.columns:
        return places.regions(cases.select("location"))
    named = cases.drop_nulls("parent")
    towns = named.group_by("location").agg(pl.col("parent").mode().min()).sort("location")
    if towns["parent"].n_unique() == 1:  # a town without a district lies there too
        towns = (
            cases.select("location")
            .unique()
            .sort("location")
            .with_columns(parent=pl.lit(towns["parent"][0]))
        )
    if (keys := places.german_keys(towns["parent"], "district", sheet.table)) is not None:
        towns = towns.with_columns(
            parent=keys.replace({key: germany.place(key) or key for key in keys})
        )
    return places.regions(towns.filter(pl.col("location") != pl.col("parent")))


def _subgroups(cases: pl.DataFrame, target: str, *, is_german: bool) -> pl.DataFrame:
    parts = [SUBGROUPS.to_frame()]
    for kind in ("municipality", "facility") if target == "cases" else ():
        if kind in cases.columns:
            named = cases.drop("age_group", "sex", strict=False).drop_nulls(kind)
            named = named.with_columns(labels.one_spelling(named[kind]))
            sums = _summed(named, [kind], [target], is_german=is_german)
            sums = counts.with_defaults(
                sums.rename({kind: "name", target: "value"}), disease=None, kind=kind
            )
            parts.append(sums.select(SUBGROUPS.names()).cast(SUBGROUPS))
    return pl.concat(parts)
