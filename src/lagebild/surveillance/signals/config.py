"""Every tuned constant of the signals, by the step that uses it. Time is in weeks.

*Tuned* means by hand, on outbreaks of four shapes that were added to the district counts of six
diseases, with the benchmark of `docs/signals.md` in view. *Judged* means set as plausible, and not
optimised. A `prior_cases` is a pseudo-count: the number of cases that a prior weighs as much as.
"""

from datetime import date

YEAR = 365.25 / 7


class Windows:
    """The runs of weeks, each ending on the newest, whose sums are tested. Tuned."""

    # For each length, its weight in the Bonferroni correction.
    weights = ((1, 1.0), (2, 1.0), (4, 0.7), (8, 0.5))
    # The independent tests that these amount to, by simulation without outbreaks: at 1 expected
    # case or fewer, and at 100 or more.
    tests = (1.4, 1.8)
    gates = (0.1, 0.1, 0.25)  # p-value that the newest week must be below for each longer one
    reset = 0.01  # p-value below which an earlier week has had its alarm, and counts as usual
    guard = 3  # by which a rate is at least older than the last week that it predicts
    continuing = 2  # weeks after an alarm in which the next one is not new
    single_case = 4  # weeks in which one case that matters may still be news
    usual = 0.9  # probability of the range that is called usual


class OwnHistory:
    """The expected count from a series' own past. Judged."""

    years = 8
    year_weight = 0.8  # of a year's seasonal pattern, against the next one's
    half_width = 4  # of the triangular window around the same week of an earlier year
    season_prior_cases = 10  # that pull the pattern towards none
    half_life = 39  # of a count's weight in the level
    prior_cases = 0.5
    recent = 26  # weeks that may hold the outbreak, and so do not count for the dispersion
    shift = 2  # standard deviation of a season's timing
    holiday_prior = 0.5  # weeks without a holiday effect that its prior weighs as much as
    # From the first closures in Germany to the end of the last measures against COVID-19.
    pandemic = (date(2020, 3, 9), date(2023, 4, 9))


class Pooled:
    """The expected count from the other places in the same week. Tuned."""

    weeks = 208
    half_life, prior_cases = 52, 0.5  # of a place's lasting share; the prior is for each place
    recent_half_life, recent_prior_cases = 6, 7  # of its present departure from that
    total_prior_cases = 30  # at most, that pull the week's total towards its own history
    state_prior_cases = 100  # that pull the departure of the rest of its state towards none


class Dispersion:
    """The variance of counts around the expected. Tuned."""

    weeks = 104  # of errors that places learn from together
    clip = 4  # standard deviations at which a past outbreak is cut off
    outbreak = 3  # and from which a week does not count for a place's own variance
    iterations = 3
    sample = 10_000  # errors that are enough for the common terms
    own_prior_weeks = 30  # that pull a place's variance towards that of all
    least_errors = 3  # past errors without which a window is not tested
    least_places = 30  # from which the week's own spread between places is measured


class Scan:
    """The space-time scan. Judged."""

    sizes = (2, 3, 5, 8, 12, 20)  # of the circles around each place, in places
    share = 0.3  # of a place's false alarm rate, which its circles get in addition
    least_z = 2  # standard deviations above the expected from which a circle's tail is computed
    rest = 1  # score that an area must keep without any one of its places
    joining = 1  # by which a further neighbour must raise the score to join an area


class Reporting:
    """What counts as too short, too old, a gap or a backlog. Judged."""

    least_weeks = 8  # of counts, below which nothing is judged
    seasonal_weeks = 104  # below which a series' seasons are not known
    max_age = (7, 21)  # days after which a daily and a weekly count are stale
    gap = 0.001  # probability of so few cases, below which reports are taken to be missing
    backlog_weeks, backlog_share = 6, 0.3  # the longest lull, and its most of the expected cases
    backlog_p = 0.02  # probability of so few cases in the lull
    # When Germany's duty to report began, for diseases where that falls into the last years.
    duties = (
        (date(2013, 3, 29), ("mumps", "pertussis", "rubella", "chickenpox")),
        (date(2023, 7, 21), ("rsv",)),
    )
    first_cases = 20  # after a year and more of none, from which reporting may be new
    absent_share = 0.02  # of missing weeks, in a table without zeros, from which they mean zero


class Focus:
    """When a signal's sentence names an age group or a facility. Judged."""

    least_cases, least_share = 3, 1 / 3  # that the group has
    p_value = 0.01  # of so many, if the group had its earlier share


class Joining:
    """How alarms at several scales become one signal. Judged."""

    explained = 2 / 3  # share of a larger region's excess from which one part is its cause
    overlap = 1 / 3  # share of an area's places whose earlier alarms make it a continuing one
    own_office = 100_000  # inhabitants from which a part of a district has its own alarm rate
