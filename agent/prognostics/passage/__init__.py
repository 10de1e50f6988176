"""The engine that the other subjects share: filters, the first passage of a threshold, and a forecast.

    history         start here: readings in, a forecast out
    estimator       which readings to believe, and what is kept of them
    trend           the level and its drift, by a `filter_bank`
    evidence        whether the readings show wear at all; its `isotonic` fit tells when that has stopped
    bend            the belief that wear may yet speed up
    first_passage   from a level and a drift to a distribution of life
    failure         when readings over the threshold are a failure

A part's *allowance* is the distance from its first level to its threshold. This package imports no other subject.
"""
