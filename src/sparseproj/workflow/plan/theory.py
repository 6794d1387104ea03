"""The jobs that need no data set. Both data modes share them."""

from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.workflow.plan.grids import check_grid, grid
from sparseproj.workflow.plan.settings import Settings

NORM_CASES = {"normal": [(10, 100), (500, 5000)], "discrete": [(200, 20), (2000, 200)]}


def _job(function: str, folder: str = "figures.theory", **arguments: object) -> Record:
    return {"function": f"{folder}.{function}", "arguments": arguments}


def theory_jobs(s: Settings) -> dict[str, Record]:
    """Each job's params, by the name of its result."""
    points = grid(s.d_ratios, s.d_max)
    check_grid("the distance variation", s.variation_n, "d", points)
    if s.mad_input == "h" and min(s.ternary_p + s.mixture_p) < 0.5:
        raise InputError("Config: mad_input=h needs ternary_p and mixture_p of at least 1/2.")
    convergence: Record = {"k_values": s.convergence_k, "sigma": s.convergence_sigma}
    jobs = {
        "convergence": _job("expectation:convergence", **convergence, p_step=s.convergence_p_step),
        "best_k": _job("expectation:best_k_map", k_max=30),
        "computed_claims": _job("computed:findings", "audit.claims", seed=s.seed),
        "slips": _job("slips:slips", "audit.claims", seed=s.seed),
    }
    for name, p, sigma in ("ternary", s.ternary_p, 0.0), ("mixture", s.mixture_p, s.mixture_sigma):
        model: Record = {"p_values": p, "sigma": sigma}
        jobs[f"{name}_formula"] = _job("expectation:curves", **model, k_max=s.formula_k_max)
        model |= {"k_max": s.simulation_k_max, "samples": s.simulation_samples, "seed": s.seed}
        jobs[f"{name}_walks"] = _job("walks:curves", **model, of="x")
        jobs[f"{name}_walks_of_h"] = _job("walks:curves", **model, of="h")
    pairs: Record = {"n": s.variation_n, "pairs": s.variation_pairs}
    pairs |= {"sparsities": s.variation_sparsities, "grid": points, "repeats": s.variation_repeats}
    pairs |= {"zero_distance": s.zero_distance_pairs, "seed": s.seed}
    jobs["ternary_variation"] = _job("variation:curves", quantization="ternary", **pairs)
    ones = _job("variation:curves", quantization="binary", **pairs)
    signs = _job("variation:curves", quantization="binary", **pairs, entries="signs")
    readings = (ones, signs) if s.variation_entries == "ones" else (signs, ones)
    jobs["binary_variation"], jobs["binary_variation_other_entries"] = readings
    sizes = ((m, n, entries) for entries, own in NORM_CASES.items() for m, n in own)
    for number, (m, n, entries) in enumerate(sizes, start=1):
        case: Record = {"m": m, "n": n, "entries": entries, "samples": s.norm_samples}
        jobs[f"norm_{number}"] = _job("norm:histogram", **case, seed=s.seed)
    return jobs
