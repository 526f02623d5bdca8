"""Forecasts as sample paths that are joint over weeks, regions and targets.

Read in this order; `docs/forecast.md` has the equations.

- `hierarchy`, `pooling`: which regions are forecast themselves, and with which others.
- `model`: all that is fitted to one day's data. It holds no random numbers. `stored` keeps it.
- `cases/`: the ensemble for a country's trend, the regions' shares, and paths of expected cases.
  The prediction interval comes from `cases/paths.py`.
- `pretrained/`: networks that were trained on many places and seasons, and ship as weights.
- `observation/`: from expected to reported counts. `secondary/`: deaths and patients, given cases.
- `run`: a model, a method from `methods/` and a random stream. `sampling` draws its paths, and
  `assemble` makes a `Forecast` of them, with the `caveats`.
- `season_peak`, `hospital_load`: the two other questions about a winter.
- `config`: every tuned constant.
"""
