"""The jobs that need no data set. Both data modes share them."""

from sparseproj.errors import InputError
from sparseproj.jobs.storage import Arguments
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages._grids import check_grid, grid

NORM_CASES = [
    (10, 100, "normal"),
    (500, 5000, "normal"),
    (200, 20, "discrete"),
    (2000, 200, "discrete"),
]


def theory_jobs(s: Settings) -> dict[str, tuple[str, Arguments]]:
    """Each job's function and arguments, by the name of its result."""
    points = grid(s.d_ratios, s.d_max)
    check_grid("the distance variation", s.variation_n, "d", points)
    if s.mad_input == "h" and min(s.ternary_p + s.mixture_p) < 0.5:
        raise InputError("Config: mad_input=h needs ternary_p and mixture_p of at least 1/2.")
    convergence = {"k_values": s.convergence_k, "sigma": s.convergence_sigma}
    jobs: dict[str, tuple[str, Arguments]] = {
        "convergence": (
            "theory.expectation:convergence",
            convergence | {"p_step": s.convergence_p_step},
        ),
        "best_k": ("theory.expectation:best_k_map", {"k_max": 30}),
    }
    for name, p_values, sigma in (
        ("ternary", s.ternary_p, 0.0),
        ("mixture", s.mixture_p, s.mixture_sigma),
    ):
        model: Arguments = {"p_values": p_values, "sigma": sigma}
        walk = model | {
            "k_max": s.simulation_k_max,
            "samples": s.simulation_samples,
            "seed": s.seed,
        }
        jobs[f"{name}_formula"] = ("theory.expectation:curves", model | {"k_max": s.formula_k_max})
        jobs[f"{name}_walks"] = ("theory.walks:curves", walk | {"of": "x"})
        jobs[f"{name}_walks_of_h"] = ("theory.walks:curves", walk | {"of": "h"})
    for quantization in ("ternary", "binary"):
        arguments = {
            "quantization": quantization,
            "n": s.variation_n,
            "pairs": s.variation_pairs,
            "sparsities": s.variation_sparsities,
            "grid": points,
            "repeats": s.variation_repeats,
            "zero_distance": s.zero_distance_pairs,
            "seed": s.seed,
        }
        jobs[f"{quantization}_variation"] = ("theory.variation:curves", arguments)
    function, from_ones = jobs["binary_variation"]
    from_signs = from_ones | {"entries": "signs"}
    ours, other = (from_ones, from_signs)[:: 1 if s.variation_entries == "ones" else -1]
    jobs["binary_variation"] = function, ours
    jobs["binary_variation_other_entries"] = function, other
    for number, (m, n, entries) in enumerate(NORM_CASES, start=1):
        case = {"m": m, "n": n, "entries": entries, "samples": s.norm_samples, "seed": s.seed}
        jobs[f"norm_{number}"] = ("theory.norm:histogram", case)
    jobs["computed_claims"] = ("audit.judge.computed:findings", {"seed": s.seed})
    jobs["slips"] = ("audit.claims.slips:slips", {"seed": s.seed})
    return jobs
