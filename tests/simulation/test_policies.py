"""Max-weight against brute force and against the most that any plan carries; and a user's own policies."""

import collections
import copy
import itertools
import random
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from scipy.optimize import linprog

import bhl
from bhl.simulation import downlink
from tests.link_reference import random_sky
from tests.queue_reference import random_payload
from tests.support import SPECS, codes, faults, plan_of

FOUR = bhl.loads(
    "beams a, b, c, d\ndemand [300, 200, 100, 100] Mbps\nadjacency { a -- b }\ncluster k { beams = [c, d] }\n"
    "payload { n_max = 2, rate = 600 Mbps }\ncycle { slots = 12, slot = 1 ms }"
)


def first_choice(mission, queues):
    """The beams that max-weight lights once these Mbit have come."""
    run = bhl.simulate(mission, "max-weight", "2 ms", dwell="1 ms", arrivals=np.array(queues)[:, None], trace=True)
    return tuple(int(beam) for beam in run.trace.entries[-1].beams)


def test_with_constant_rates_max_weight_finds_the_best_pattern():
    for seed in range(60):
        payload, rng = random_payload(seed), random.Random(seed)
        payload.switching, payload.buffer, beams = 0, None, range(len(payload.rates))
        queues = [rng.randint(1, 3000) for _ in beams]

        def worth(lit, payload=payload, queues=queues):
            sharers = len(lit) if payload.is_shared else 1
            return sum(queues[beam] * min(queues[beam], payload.rates[beam] / sharers) for beam in lit)

        best = max(worth(lit) for size in beams for lit in itertools.combinations(beams, size) if payload.allows(lit))
        assert worth(first_choice(payload.mission(), np.array(queues) / 1e6)) >= 0.999 * best, seed


@pytest.fixture(params=[True, False], ids=["listed", "searched"])
def is_listed(request, monkeypatch):
    """Without the list of all patterns, a small mission is searched as a large one is."""
    if not request.param:
        monkeypatch.setattr(downlink, "PARAMETERS", downlink.PARAMETERS._replace(most_listed=0))
    return request.param


def test_under_a_link_its_very_first_choice_is_the_best_of_all_patterns_or_near_it(write, is_listed):
    parts = []
    for seed in range(25):
        sky, rng = random_sky(seed, beams=7), random.Random(seed)
        queues = np.array([rng.randint(1, 3000) / 1000 for _ in sky.beams])
        worths = {
            lit: queues @ np.minimum(queues, sky.rates(lit) * (1 - sky.switching) / 1000) for lit in sky.patterns()
        }
        parts.append(worths[first_choice(sky.mission(write), queues)] / max(worths.values()))
    assert min(parts) >= (0.999999 if is_listed else 0.85)
    assert np.mean(parts) >= 0.98


@pytest.mark.parametrize("seed", range(4))
def test_max_weight_carries_nearly_all_that_any_mix_of_patterns_can(write, seed, is_listed):
    sky = random_sky(seed, beams=8)
    sky.switching, sky.n_max = 0, 5
    rates = np.array([sky.rates(lit) for lit in sky.patterns()])
    capacity = 1 / linprog(np.ones(len(rates)), -rates.T, -np.array(sky.demands)).fun
    below, above = (bhl.simulate(sky.mission(write), "max-weight", 20, load=part * capacity) for part in (0.97, 1.05))
    assert (below.metrics.sent_part > 0.998, below.metrics.outage_slots) == (True, 0)
    assert (below.metrics.queues_grow, above.metrics.queues_grow) == (False, True)


def test_max_weight_stays_where_a_switch_would_cost_more_than_it_gains(is_listed):
    """After its first slot, a has 0.9 Mbit and sends 0.1 in a slot. b would send only 0.05.

    So a stays for as long as it has over half of b's 0.93.
    """
    mission = bhl.loads(
        "beams a, b\ndemand 1 Mbps\npayload { n_max = 1, rate = 100 Mbps }\n"
        "cycle { slots = 8, slot = 1 ms, switching = 0.5 ms }"
    )
    for hopping in ("together", "independent"):
        own = bhl.vary(mission, {"payload.hopping": hopping})
        run = bhl.simulate(own, "max-weight", "9 ms", dwell="1 ms", arrivals=[[0.95], [0.93]], trace=True)
        assert run.trace == plan_of(("", 1), ("a", 6), ("b", 2))


@pytest.mark.parametrize("power", ["fixed", "shared"])
def test_with_constant_rates_its_search_keeps_the_rules_and_carries_nearly_all_that_can_be(power):
    """No plan carries more than the load bound allows."""
    mission = bhl.loads(
        "beams hex { rows = 7, columns = 7, spacing = 100 km }\nadjacency overlap\ndemand 30 Mbps\n"
        "beam 17..19 { demand = 200 Mbps }\ncluster k { beams = [1..12], n_max = 2 }\n"
        f"payload {{ n_max = 9, rate = 1 Gbps, power = {power} }}\ncycle {{ slots = 999, slot = 1 ms }}"
    )
    most = 1 / bhl.compile(mission, "dp2").metrics.load_bound
    run = bhl.simulate(mission, "max-weight", load=0.97 * most, trace=True)
    assert run.metrics.sent_part > 0.99
    assert not {"adjacent-beams", "too-many-beams", "cluster-limit"} & {
        *codes(bhl.validate(run.trace, mission).diagnostics)
    }


def test_random_lights_every_pattern_that_cannot_take_another_beam_alike():
    trace = bhl.simulate(FOUR, "random", trace=True).trace
    slots = collections.Counter()
    for beams, weight in trace.entries:
        slots["".join(beams)] += weight
    assert slots == pytest.approx(dict.fromkeys(("ac", "ad", "bc", "bd"), 2500), rel=0.07)


def test_a_function_that_is_longest_queue_gets_its_figures():
    def longest(simulator):
        return simulator.pattern_for(simulator.queues)

    own, named = (bhl.simulate(FOUR, policy, 1, seed=4, dwell=0.003) for policy in (longest, "longest-queue"))
    assert (own.name, own.metrics, own.dwell) == ("longest", named.metrics, 0.003)


@pytest.mark.parametrize("pattern", [[0, 2], (2, 0), {0, 2}, np.array([0, 2], np.uint8), np.array([1, 0, 1, 0], bool)])
def test_a_pattern_may_be_positions_or_flags(pattern):
    assert bhl.Simulator(FOUR).rates(pattern).tolist() == [600, 0, 600, 0]


@pytest.mark.parametrize(
    ("pattern", "code", "words"),
    [
        ([0, 1], "adjacent-beams", 'in slot 1, the policy lights beams "a" and "b", which are adjacent'),
        ([2, 3], "cluster-limit", 'cluster "k" allows 1 at once'),
        ([4], "unknown-beam", "position 4"),
        ([-1], "unknown-beam", "position -1"),
        ([1, 0, 0, 0], "duplicate-beam", "position 0 more than once"),
        (["a"], "usage", "positions in the spec"),
        ([0.0], "usage", "positions in the spec"),
        ([[0], [1, 2]], "usage", "positions in the spec"),
        (None, "usage", "positions in the spec"),
    ],
)
def test_a_pattern_that_the_rules_forbid_is_refused_and_changes_nothing(pattern, code, words):
    simulator, untouched = bhl.Simulator(FOUR), bhl.Simulator(FOUR)
    simulator.step([0])
    [found] = faults(simulator.step, pattern)
    assert (found.code, words in found.message) == (code, True)
    simulator.step([0])
    untouched.step([0], 2)
    assert simulator.result().metrics == untouched.result().metrics


def test_too_many_beams_and_too_short_a_dwell_are_refused():
    assert codes(faults(bhl.simulate, bhl.vary(FOUR, {"payload.n_max": 1}), lambda _: [0, 2])) == ["too-many-beams"]
    slow = bhl.vary(FOUR, {"cycle.min_dwell": "3 ms"})
    simulator = bhl.Simulator(slow)
    simulator.step([0], 2)
    assert codes(faults(simulator.step, [0, 2])) == ["dwell-too-short"]
    assert codes(faults(bhl.simulate, slow, "random", dwell="2 ms")) == ["dwell-too-short"]
    assert codes(faults(bhl.simulate, slow, plan_of(("a", 2), ("b", 3)))) == ["dwell-too-short"]
    assert codes(faults(bhl.simulate, FOUR, plan_of(("a b", 2), ("z", 3)))) == ["unknown-beam", "adjacent-beams"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"arrivals": [[0, 0], [0, -1], [0, 0], [0, 0]]}, 'arrivals[1, 1], for beam "b", is negative'),
        ({"arrivals": np.full((4, 2), np.nan)}, "is not a number"),
        ({"arrivals": np.zeros((9, 4))}, "its shape is (9, 4)"),
        ({"arrivals": "many"}, "an array of numbers"),
        ({"duration": 0}, "above 0"),
        ({"duration": "3 km"}, "unit of length"),
        ({"duration": 1, "warm_up": 1}, "would take all"),
        ({"dwell": "1.5 ms"}, "not a whole number of slots"),
        ({"load": 0}, "a factor above 0"),
        ({"seed": -1}, "negative"),
        ({"serving": {}}, "for a constellation"),
        ({"policy": "max_weight"}, "max_weight"),
        ({"policy": 3}, "a plan, a name or a function"),
    ],
    ids=str,
)
def test_a_bad_argument_is_named(arguments, words):
    assert words in faults(bhl.simulate, FOUR, **{"policy": "random", **arguments})[0].message


def test_runs_side_by_side_get_students_intervals_and_curves(write):
    runs = [bhl.simulate(FOUR, policy, 1, seed) for policy in ("random", "max-weight") for seed in range(3)]
    runs += [bhl.simulate(FOUR, "random", 1, load=0.5)]
    together = bhl.side_by_side(runs)
    document, delays = together.to_json(), [run.metrics.delay_mean for run in runs[3:6]]
    # Student's t for 97.5% and two degrees of freedom, from a table.
    half = 4.3027 * np.std(delays, ddof=1) / 3**0.5
    low, high = document["runs"][1]["intervals"]["delay_mean"]
    assert ((low + high) / 2, (high - low) / 2) == pytest.approx((np.mean(delays), half), rel=1e-4)
    assert [(point["name"], point["load"]) for point in document["loads"]][:2] == [("random", 0.5), ("random", 1)]
    assert "3 seeds" in str(together)
    assert "<img" in together._repr_html_()
    assert codes(faults(bhl.side_by_side, [runs[0], runs[0]])) == ["usage"]
    assert codes(faults(bhl.side_by_side, runs[:4])) == ["usage"]
    others = [bhl.simulate(FOUR, "random", arrivals=[[amount]] * 4, name=str(amount)) for amount in (1, 2)]
    assert "the same arrivals" in faults(bhl.side_by_side, others)[0].message
    assert codes(faults(bhl.side_by_side, [bhl.Simulator(FOUR).result()])) == ["usage"]
    assert codes(faults(together.write, "lit.trace.csv")) == ["usage"]


@pytest.mark.parametrize("spec", ["europe", "europe-link"])
def test_the_environment_passes_gymnasiums_checks(spec):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make("bhl.gym:BeamHopping-v0", spec=SPECS / f"{spec}.bhl").unwrapped)


def test_an_agent_that_scores_by_the_queues_is_longest_queue():
    environment = gymnasium.make("bhl.gym:BeamHopping-v0", spec=FOUR, duration="200 ms")
    (observation, _), rewards, is_over = environment.reset(seed=5), [], False
    while not is_over:
        observation, reward, terminated, is_over, _ = environment.step(observation[:4])
        rewards.append(reward)
    named = bhl.simulate(FOUR, "longest-queue", "200 ms", seed=5)
    assert environment.unwrapped.simulator.result().metrics == named.metrics
    assert (len(rewards), sum(rewards), terminated) == (200, pytest.approx(named.metrics.sent), False)
    assert observation[8:] == pytest.approx([0.6] * 4)
    assert codes(faults(environment.step, [1, np.nan, 1, 1])) == ["usage"]


def test_the_observation_and_the_reward_can_be_changed():
    environment = gymnasium.make(
        "bhl.gym:BeamHopping-v0",
        spec=FOUR,
        arrivals=[[1], [2], [3], [4]],
        observation=lambda simulator: -simulator.queues,
        reward=lambda simulator, sent: -simulator.queues.sum(),
    )
    environment.reset(seed=0)
    observation, reward, _, truncated, info = environment.step(np.array([0.2, 0.5, -1, 0], np.float32))
    assert (observation.tolist(), reward, truncated, info["lit"].tolist()) == (
        [-1, -2, -3, -4],
        -10,
        True,
        [0, 1, 0, 0],
    )


def test_environments_in_a_vector_may_light_different_numbers_of_beams():
    environments = gymnasium.make_vec("bhl.gym:BeamHopping-v0", 2, "sync", spec=FOUR)
    environments.reset(seed=1)
    info = environments.step(np.array([[1, 0, 0, 1], [0, 0, 0, 1]], np.float32))[4]
    assert info["lit"].tolist() == [[1, 0, 0, 1], [0, 0, 0, 1]]


def test_a_deep_copy_goes_on_by_itself_with_the_same_arrivals():
    simulator = bhl.Simulator(FOUR, trace=True)
    simulator.step([0], 5)
    twin = copy.deepcopy(simulator)
    twin.step([1, 2], 3000)
    assert simulator.slot == 5
    simulator.step([1, 2], 3000)
    assert (twin.result().metrics, twin.result().trace) == (simulator.result().metrics, simulator.result().trace)
    short = bhl.Simulator(FOUR, duration="3 ms")
    ended = copy.copy(short)
    ended.step([0], 9)
    assert (ended.is_over, ended.slot, short.slot) == (True, 3, 0)
    assert copy.deepcopy(gymnasium.make("bhl.gym:BeamHopping-v0", spec=FOUR)).reset(seed=1)[0].shape == (12,)
