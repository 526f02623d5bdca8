"""Every tuned constant of the forecast, by the step that uses it.

Each class says how its values were chosen. *Tuned* means by hand, with the benchmarks of
`docs/forecast.md` in view, so those scores flatter them a little. *Judged* means set as plausible,
and not optimised. All else is estimated from the data before each forecast date.

Growth, errors and standard deviations (sd) are on the natural log scale, and per week, unless said
otherwise. A `prior_cases` is a pseudo-count: the number of cases that a prior weighs as much as.
Continuity corrections, such as the 0.5 in log(y + 0.5), stay in their formulas.
"""

from types import MappingProxyType
from typing import NamedTuple

HORIZONS = 5  # weeks ahead that are fitted; later ones extrapolate the last


class Inputs:
    """Which regions have enough counts to be forecast. Judged."""

    max_age = 21  # days after which the last count is too old; weekly counts get a week more
    min_days, min_days_within = 14, 120  # days with a count, among the last so many
    compared_days = 28  # over which a region's own counts are held against its parts' sum
    tolerance, tolerance_cases = 0.05, 5  # share and cases by which the two may differ
    max_days_newer = 3  # by which its own counts may be ahead of its parts', and go unused
    drops, drops_within = 3, 730  # falls to zero, within so many days, that make the next credible
    drop_ratio = 2  # by which the count before that one may be larger


class Pooling:
    """The common period of a pooling group. Judged, but `imputed_sd` is tuned."""

    size_days = 28  # whose cases give a region's weight
    max_missing = 0.05  # weight of the regions without a series, on the first day that is used
    min_earlier_share = 0.5  # weight of those with one, on earlier days that the trend learns from
    weekly_share = 0.2  # weight of the weekly regions from which the group counts as weekly
    gap_share = 0.2  # of the last `Inputs.min_days`; a region with more imputed days has a gap
    max_later_days = 3  # last days beyond the common one that get a group, each fitted anew
    damping = 0.7  # of growth, in the counts that are imputed up to such a day
    prior_cases = 10  # that shrink this growth
    imputed_sd = 0.3  # of the imputed counts' sum


class Regression:
    """Robust regressions and the expected error. Tuned."""

    df = 4  # degrees of freedom of the Student-t residuals
    iterations, running_iterations = 4, 2  # of the reweighting, in one fit and in a running one
    prior_rows, prior_error = 2, 0.5  # rows that a prior scale weighs, and their summed error
    process_variance = 0.01  # a row whose counting noise is as large counts half
    half_lives = (float("inf"), 365, 42)  # days; each mean error is the prior of the next
    error_range = 6  # factor around the prior error within which errors are held


class Smoothing:
    """The filter for expected counts. Judged."""

    floor = 0.05  # expected cases a week; nowhere is the risk zero
    min_gain = 0.3  # weight of a week's own count
    max_curvature = 4  # in the correction from a weekly sum to its middle day


class Sampled:
    """Weekly counts that are scaled up from a sample, and so come in steps. Judged, but `unit`."""

    weeks, min_step = 156, 6  # that are looked at; cases, below which steps are left alone
    steps, min_steps, tolerance = 10, 4, 0.1  # the lowest, of which so many occur, to within this
    unit = 1 / 3  # of a step, that counts as one case; tuned on the SARI rates by pathogen


class Calendar:
    """Day-of-week and holiday effects. Judged."""

    weeks = 6  # from which the days' shares are estimated
    prior_cases = 50.0  # of the common weekly pattern, against a region's own
    slope_cases = 5  # that shrink the growth within a week
    dispersion_inflation = 1.4  # of the residual variance, for the parameters fitted to it
    dispersion_cases, max_dispersion = 10, 1  # its shrinkage, in squared cases, and its bound
    holiday_cases = 200  # at which a week counts half in the holiday regression
    holiday_half_life = 156  # weeks
    # Of the loss for a day off, by its kind. Those of Christmas are tuned on the German states.
    holiday_prior_sds, holiday_bounds = (0.03, 0.08, 0.03, 0.08), (-0.2, 0.3)
    min_holiday_share = 0.2  # of a usual day's reports


class Growth:
    """A country's level and growth, which the members start from. Tuned."""

    prior_cases = 5.0  # of last week's level, against this week's count
    sd = 0.25  # of true growth; a noisier estimate is shrunk towards zero by it
    noise_inflation = 2  # of the Poisson variance
    limit = 1.2  # of the growth that is extrapolated
    irregularity_cases, max_irregularity = 10, 0.25  # shrinkage and bound of backlogs' variance
    # A lead is how much faster the newest days grew than the whole week.
    lead_days, lead_carry = (5, 3), (0.6, 0.2)  # the newest days, and how much of their lead lasts
    max_lead = 0.3
    holiday_free_days = 14  # that a lead needs in order to count
    half_life = 1825  # days, of the past in the members' regressions and weights
    # Weekly counts are taken to be endemic, and daily ones of these. With the pandemic's daily
    # counts, the analogues and the pretrained network made forecasts worse.
    endemic_daily = ("influenza", "rsv")


class Damped:
    """The member `damped`. Tuned."""

    prior_weight = 1.0
    damping = 0.8  # of growth from one week to the next, before the data say otherwise
    prior_sd = 0.3  # of each coefficient, relative to the damped sum


class Depletion:
    """The member `depletion`. Tuned, and not fitted to the data at hand."""

    prior_weight = 1.0
    damping = 0.9  # of growth, as contacts drift back
    brake = 0.3  # growth that is lost in a week, for each peak's worth of incidence
    first_week = 0.7  # share of that in the first week; the newest days show the rest
    balance = 0.5  # share of the peak at which waning makes up for infections
    max_height = 3  # peaks, beyond which the brake grows no more
    half_life = 180  # days, of a past peak


class SeasonMember:
    """The member `season`. Tuned."""

    prior_weight, weight_years = 6, 2  # with y earlier years, the weight is 6 (y / (y + 2))²
    max_years = 12
    damping = 0.5  # of growth beyond the season's
    reversion, max_distance = 0.05, 2  # share of the distance from the usual level closed a week
    season_sd = 0.5  # prior sd of the coefficient of the usual change, whose mean is one
    growth_sd, earlier_sd, sd_damping = 0.5, 0.25, 0.8  # those of growth, times a damped sum
    min_deviation = 0.02  # added to the years' typical deviation from their median
    unusual_distance = 1.0  # from the usual level, at which the weight is halved


class Analogue:
    """The member `analogue`, which shares the other constants of `season`. Tuned."""

    max_shift, shift_scale = 12, 2  # weeks; the prior of a season's shift is Cauchy with this scale
    memory, min_weeks = 0.85, 1.5  # weekly discount of the weeks that are matched; their least sum
    size_share = 0.15  # of a difference in size that counts as a mismatch
    min_mismatch, match_power = 0.03, 5  # added to the mean square; by which the weight falls


class Steady:
    """The member `steady`. Tuned."""

    prior_weight = 0.3
    reversion = 0.3  # share of last week's growth that is taken for noise


class Ensemble:
    """The members' weights, and the error of their combination. Tuned."""

    power = 6  # of a member's mean absolute error, by which its weight falls
    prior_weeks = 4  # for which all members are taken to have been equally good
    prior_error, prior_error_power = 0.13, 1.15  # mean absolute error at h weeks: 0.13 h^1.15
    # Of the mean error, which holds outliers that the t tails provide for; by days between origins.
    sharpening = MappingProxyType({1: 0.97, 7: 0.9})
    noise_growth, noise_cases = 0.5, 1.5  # counting variance at h weeks: (1 + 0.5 h) / (y + 1.5)
    saturation = 0.5  # of the upper tail, at the height of recent peaks
    height_bounds = (1e-3, 2)  # in peaks
    peak_half_life = 1825  # days, of an endemic disease's peaks: two mild winters set no limit
    # The turn of the year blurs an endemic disease's level, and breaks its course.
    turn_of_year = (12, 4), (1, 7)  # month and day, between which the last count lies
    turn_of_year_sd = 0.8  # that is then added, in expected errors


class OutOfSeason:
    """A wave far above earlier years. Chosen on influenza in 2022, and checked on other waves."""

    years, min_years = 7, 2  # earlier ones that are looked at, and that it takes
    ratios, prior_cases = (3, 9), 10  # to their highest count, from unusual to wholly so
    weeks, memory = 8, 0.7  # from which the brake is estimated, and their weekly discount
    brake, brake_weight = 0.25, 0.3  # its prior, as in `Depletion`, and the weight of that
    damping, min_growth = 0.95, -0.9
    weight = 0.5  # of this course, where it is lower than the forecast
    sd = 1.0  # that is added, in expected errors


class Pretrained:
    """The pretrained network's part. Tuned."""

    weight = 0.45  # against the ensemble and the shares; scores are flat from 0.4 to 0.7
    sharpening = 0.93  # of the mean of both distributions, whose median errs less than either's
    max_ratio = 1.5  # of its scale to the ensemble's error, beyond which that falls by the square
    # Of its lower and upper scale to that error. It has learnt collapses that smooth series lack.
    max_scales = (1.0, 1.3)
    max_t = 4  # scales above the median, beyond which sums over many regions would explode


class Shares:
    """The regression for the shares of states and districts. Tuned."""

    prior_cases = 20.0  # of last week's share; also the count at which a week weighs half
    max_rescaling = 2  # of the regions' levels, so that they add up
    training_weeks, half_life = 52, 16  # weeks
    usual_memories = (0.8, 0.97)  # weekly discounts of the two running means of a share
    momentum, reversion = 0.1, (-0.08, -0.02)  # prior coefficients: last move; distances, a week
    prior_sd = 0.15
    regions_per_row = 4  # regions are correlated, so that this many count as one
    max_move, max_distance, max_change = 1, 2, 2


class Overdispersion:
    """The variance of states and districts around their country. Judged."""

    weeks, half_life = 26, 6  # weeks of residuals
    prior, prior_rows = 0.02, 2  # variance for each week ahead, and the state-weeks that it weighs
    state_cases, region_cases = 20, 5  # counts at which a residual weighs a half, and a quarter
    max_state_residual, max_residual = 1.5, 2
    cluster_cases = 2  # outbreaks add the variance k / (expected + 2)
    ridge = (4, 0.05)  # weights of the priors of a region's variance and of k, which is one
    min_variance_ratio, max_variance = 10, 1.0  # a region's is at least the prior's tenth


class SeasonPeak:
    """Where a season's peak is forecast: where it beat earlier seasons in `benchmarks/peaks.py`."""

    months = MappingProxyType({"influenza": (10, 11, 12, 1), "rsv": (10, 11, 12, 1, 2)})
    with_height, height_countries = ("influenza",), ("DE", None)  # None: the keys do not tell
    min_cases = 10  # in the highest week of this season or the last
    max_age = 21  # days since the last count


class HospitalLoad:
    """Admissions that follow from national rates. Judged."""

    diseases = ("influenza", "rsv", "covid-19")
    recent_weeks, usual_weeks = 3, 52  # whose cases show how far a region is ahead of the nation
    prior_cases = 20.0  # that shrink this
    regional_sd = 0.4  # of a region's rate around that


class CasePaths:
    """The random errors of paths of cases. Tuned."""

    past_weeks = 10  # that a path reaches back, for the longest delay and stay
    damping = 0.7  # of growth, past the fitted horizons
    autocorrelation, local_autocorrelation = 0.7, 0.2  # of errors in growth; a region's own
    df = 10  # degrees of freedom of a country's errors
    error_power, local_error_power = 0.5, 0.25  # of time, by which errors grow past the horizons
    floor_ratio, max_rise = 10, 12  # paths stay above the floor's tenth and below today's + 12
    size_weeks = 3  # whose cases give a region's portion of a larger one's patients


class Ages:
    """The shares of age groups. Judged."""

    days, max_age = 14, 56  # days whose cases give the shares, and after which those are too old
    prior_cases = 30.0  # of the pattern of the region around
    drift_sd, drift_weeks = 0.1, 16  # of a share's random walk, and for how long that spreads
    assumed_sd, max_sd = 0.4, 1  # of a share that follows from contacts alone, and of any


class Infections:
    """From cases to infections. Judged."""

    min_susceptible = 0.15  # share of the people
    max_ascertainment = 0.95
    max_attack_rate, max_infected = 0.12, 0.98  # of the susceptible a day, and of all people
    min_days_to_infect_all = 14  # bounds a day's cases where there is no profile


class UsualSeason(NamedTuple):
    """How a disease's cases move in a projection, before its counts say otherwise."""

    amplitude: float  # of a cosine over the year
    peak_day: int  # of the year
    prior_years: float  # of counts, that this weighs as much as
    half_life: float  # weeks, of the counts that give the usual level
    reversion: float  # share of the distance from the usual level that is added to growth


class Projection:
    """Cases past four weeks. Tuned; docs/scenarios.md says on which waves."""

    seasons = MappingProxyType(
        {
            "covid-19": UsualSeason(0.7, -10, 6, 3, 0.035),
            "influenza": UsualSeason(3.5, 42, 2, 26, 0.07),
            "rsv": UsualSeason(3.5, 42, 2, 26, 0.07),
        }
    )
    other = UsualSeason(0.0, 0, 2, 3, 0.035)
    damping = 0.35  # of growth beyond the season's
    brake, max_height = 0.05, 3  # growth that is lost at the height of the record; records
    record_half_life = 52  # weeks
    shock_sd = MappingProxyType({"country": 0.44, "state": 0.14, "own": 0.15})  # of growth
    season_width, year_discount = 2, 0.8  # sd in weeks, and weight of a year before, of the counts
    floor_ratio = 10  # paths stay above the tenth of `Smoothing.floor`
    # A German state's departure from its usual share of COVID-19 cases fades by 0.15 a week, and
    # of influenza cases by 0.25 (benchmarks/reality/projection.py). So does a scenario's lead.
    catching_up, max_lead = 0.15, 2.0


class LateDeaths:
    """Deaths that are dated by their case's report, and so keep coming in for weeks.

    Measured in the RKI's publications, for the cases of September 2020 to May 2021.
    """

    days = (4, 11, 18, 25, 32, 39, 46, 60, 120)  # from the case's report to a publication
    known = (0.1, 0.31, 0.54, 0.69, 0.79, 0.84, 0.88, 0.92, 1.0)  # share of the deaths in it
    unused_days = 14  # before the as-of day, as too few of their deaths are known


class Ratio:
    """The lag and ratio of a secondary outcome to cases. Judged."""

    event_lags, admission_lags = (0, 7, 14, 21, 28), (0, 3, 6, 9)  # candidate mean days
    change_days, half_life, weight_cases = 14, 180, 50  # of the ratio's changes that score a lag
    edge_penalty, power = 0.02, 3  # for each step from the middle lag; of the score in the weight
    regional = ((0.92, 3.0), (0.4, 10.0))  # weekly discount and prior cases: usual, then recent


class Drift:
    """The regression for the change of a country's ratio. Tuned."""

    prior_cases, occupancy_prior_cases = 40.0, 10.0  # of last week's ratio
    feature_cases, max_feature = 30, 0.5  # shrinkage and bound of the features
    horizon_power = 0.7  # of the weeks ahead, by which the priors and the prior error grow
    reversion, momentum, load_effect = -0.1, 0.4, 0.15  # prior coefficients of the features
    by_report_date = 0.65, 0.4  # momentum and load effect there: waves reach the old late
    elasticity, min_elasticity = -0.4, -0.7  # to the load: surges bring milder cases
    prior_sd, half_life = 0.25, 180  # days
    prior_error, occupancy_prior_error = 0.1, 0.06
    # Much of the ratio's past error only made up for errors in the reported cases, which patients
    # did not share. The paths of cases hold those already, so only this share is added to them.
    occupancy_error_share = 0.7
    level_cases = 0.3  # the level adds the variance 0.3 / (level + 0.3)


class SecondaryPaths:
    """The random errors of observed secondary outcomes. Tuned."""

    autocorrelation = 0.4  # of the ratio's drift
    df, local_df = 3, 5  # backlogs and new variants move a ratio by leaps
    local_scale = 0.7  # from a region's sd to its mean absolute error
    error_power, saturation = 0.25, 0.5  # as for cases
    min_occupancy_horizon = 0.5  # weeks
    max_surge = 3  # of the load


class Assumed:
    """Secondary outcomes without counts, and subsets such as the ventilated. Judged."""

    share_sd, stay_sd = 0.7, 0.35  # of a share or a stay that no data support
    state_sd = 0.35  # of a state's outcomes per case around the nation's: reality/outcomes.py
    subset_share = 0.5  # without a profile
    subset_days, days_per_patient = 28, 10  # whose counts give the share; days that count as one
    subset_prior_patients = 10.0  # of the country's share, against a region's own
    subset_sd, subset_bounds = 0.06, (0.01, 0.99)  # of its log odds; of the share


class ProfileCheck:
    """When observed outcomes contradict the disease profile. Judged."""

    days, min_days = 91, 28  # that are compared
    unsettled_days, late_deaths_days = 14, 42  # left out at the end; for deaths dated by the report
    counted_share = 0.9  # of the cases behind a day's outcomes, for that day to be compared
    min_people = 20  # observed or expected; with fewer, the region around is checked
    deviations = 1.96  # standard deviations between the logarithms


class Caveats:
    """When a forecast is flagged. Judged."""

    gap_share = 0.2  # of a region's cases in parts with a gap
    adjusted_share = 0.1  # of the paths on which ascertainment was raised
    christmas_loss = 0.2  # of that week's reports on the log scale, from which the dip is named
    stale_days = 7  # since the last complete count; weekly counts get a week more
    misses = 3  # weeks in a row outside the 90 % interval; by chance, about once in a thousand


class DelayModel:
    """The method `delay-model`. Judged."""

    growth_sd, prior_cases = 0.1, 5  # beyond counting noise; the shrinkage of that noise
    max_growth, max_change = 1, 12
    held_days = 3  # whose mean contact rate is kept


class Flat:
    """The method `flat`. Judged."""

    weeks, min_errors = 12, 4  # of past errors, pooled over the regions of one level
    prior_error = 0.4  # the largest, for each week ahead, where there are too few
    autocorrelation = 0.7


class Zi:
    """The Zi's three methods, with the values that it published in 2020."""

    left_out = 3  # last days, whose reports are not yet all in
    ill_days, trend_days = 14, 5
    lowest_r, highest_r = 0.7, 2.5
    worst_r, worst_within = 1.3, 7  # days
    serial_interval = (5.0, 4.0)  # mean and sd in days, for a disease without a profile
    history_days, max_attack_rate = 120, 0.5  # ours: what R needs at most; a bound for one day
