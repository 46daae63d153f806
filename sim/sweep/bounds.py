"""The error rate that no receiver beats."""

from tapsmith.model.design import bit_error_rate, matched_filter_bound_db
from tapsmith.model.design.response import decibels

from ..links import Fading, Link


def matched_filter_rate(link: Link) -> float:
    """The rate for a lone symbol. A fading channel is taken at its mean power."""
    snr_db = matched_filter_bound_db(link.response)
    if isinstance(link.variation, Fading) and link.noise_variance:
        snr_db = decibels(link.power * link.samples_per_symbol / link.noise_variance)
    return bit_error_rate(snr_db, link.constellation)
