"""Machines sized for seeded jobs, against a separate judge and a far longer search.

python benchmarks/jobs.py FIRST LAST
"""

import sys
import time
import tomllib

import job_judge as judge
import numpy as np

from reachcad.geometry import Design, ReachcadError, size_design


def job_of(seed: int) -> tuple[Design, dict, np.ndarray, dict, np.ndarray]:
    """A design, the arguments of `size_design`, and the same job for the judge."""
    random, family = np.random.default_rng(seed), judge.FAMILIES[seed % 5]
    turns, cranks = family in judge.FAMILIES[:3], family.startswith("rotary")
    shift = 10 ** random.uniform(0.7, 2) * random.uniform(0.5, 1, 3)
    extents, length = np.r_[shift, turns * np.radians(random.uniform(3, 14, 3))], float(np.linalg.norm(shift))
    job = np.zeros(23)
    job[[judge.CONE, judge.EFFORT, judge.SPEED, judge.LENGTH]] = np.pi, np.inf, np.inf, length
    job[[judge.CONDITIONING, judge.SPACING]] = random.uniform(0.2, 0.5), length * random.uniform(0.3, 1.5)
    settings, rates = {}, {}
    if random.random() < 0.7:
        settings |= {"joint": "cone", "cone_angle": round(random.uniform(25, 55))}
        job[[judge.CONE, judge.ROD_END]] = (
            np.radians(settings["cone_angle"]),
            cranks and turns and random.random() < 0.5,
        )
        settings |= {"base_joint": "rod-end"} if job[judge.ROD_END] else {}
    lever = length * random.uniform(1.3, 2.5)
    if family != "linear-delta" and random.random() < 0.5:
        settings["crank" if cranks else "stroke"] = lever * (1 if cranks else 2)
    job[judge.HOUSED] = family == "hexapod"
    if random.random() < 0.5:
        mass, rate = 10 ** random.uniform(-0.5, 2), random.uniform(2, 6)
        job[[judge.MASS, judge.HEIGHT, judge.INERTIA]] = mass, length * random.uniform(0, 2), mass * (length / 1e3) ** 2
        job[judge.SPEEDS :] = np.r_[extents * rate, extents * rate**2]
        job[judge.EFFORT] = mass * 9.81 * random.uniform(0.7, 2) * (lever if cranks else 1)
        job[judge.SPEED] = length * rate * random.uniform(2, 5) / (lever if cranks else 1)
        settings |= {
            "payload": mass,
            "payload_at": (0, 0, job[judge.HEIGHT]),
            "payload_inertia": [job[judge.INERTIA]] * 3,
        }
        settings["max_effort"] = job[judge.EFFORT] / (1e3 if cranks else 1)
        settings["max_speed"] = job[judge.SPEED] * (np.degrees(1) if cranks else 1)
        rates = {"speed": extents * rate, "accel": extents * rate**2}
    asked = {"min_conditioning": job[judge.CONDITIONING], "min_spacing": job[judge.SPACING]}
    return Design(family, **settings), settings, extents, rates | asked, job


def main(first: int, last: int) -> bool:
    wrong, near, seconds, undone = 0, 0, [], 0
    for seed in range(first, last):
        design, settings, extents, keywords, job = job_of(seed)
        start = time.process_time()
        try:
            sized = size_design(design, extents, **keywords)
        except ReachcadError as error:
            print(f"{seed} {design.family:<15} NO RESULT: {error}", flush=True)
            continue
        seconds.append(time.process_time() - start)
        size, missed = judge.judged(tomllib.loads(sized.design.text()), job, extents)
        least = judge.smallest(design.family, settings, job, extents)
        fault = sized.does_job and (missed > 1e-9 or abs(size / sized.size - 1) > 1e-6)
        close = size <= 1.02 * least if sized.does_job else least == np.inf
        wrong, near, undone = wrong + fault, near + close, undone + (not sized.does_job)
        given = f"{size:.2f} mm" if sized.does_job else "none"
        print(
            f"{seed} {design.family:<15} {given:>11}, long search {least:.2f}; misses by {missed:.1e}; "
            f"{sized.evaluations} designs, {seconds[-1]:.1f} s" + " WRONG" * bool(fault) + " FAR" * (not close),
            flush=True,
        )
    print(f"Of {last - first} jobs, {wrong} are wrong and {near} within 2%; {undone} have no machine")
    print(f"Processor time: median {np.median(seconds):.1f} s, worst {max(seconds):.1f} s")
    return bool(wrong) or near < 0.95 * (last - first)


if __name__ == "__main__":
    raise SystemExit(main(*map(int, sys.argv[1:])))
