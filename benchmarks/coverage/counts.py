"""A test for recent infection in simple random samples, given only as counts."""

from kpnb import methods, simulate

TRUTH = simulate.Epidemic()
ASSAY = methods.Assay(TRUTH.mdri_days, TRUTH.frr)


def _counts(n, rng):
    women = simulate.women(n, rng=rng)
    recent = methods.classify_recent(women)
    return methods.RecencyCounts(n, women["hiv"].sum(), recent.count(), recent.sum())


def recency(sizes, rng):
    truth = 100 * TRUTH.incidence
    while True:
        first, second = (_counts(n, rng) for n in sizes)
        yield {
            "Recency from counts, score": (methods.recency_incidence(first, ASSAY), truth),
            "Recency from counts, delta": (methods.recency_incidence(first, ASSAY, interval="delta"), truth),
            "Gap between like surveys": (methods.recency_difference(first, second, ASSAY)[0], 0, truth),
            "Gap between like surveys, delta": (
                methods.recency_difference(first, second, ASSAY, interval="delta")[0],
                0,
                truth,
            ),
        }
