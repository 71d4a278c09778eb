"""Queues against formulas, figures worked out by hand, and a packet-by-packet oracle."""

import itertools
import math
import random
import tracemalloc

import numpy as np
import pytest

import bhl
from bhl.model import limits
from tests.queue_reference import Queues, percentile, random_payload
from tests.support import codes, faults, plan_of

SLOTS = 120


def one_beam(demand, traffic="", rate="12 Mbps"):
    """At the usual rate, a slot carries one packet."""
    return bhl.loads(
        f"beams a\ndemand {demand} Mbps\npayload {{ rate = {rate} }}\ncycle {{ slots = 10, slot = 1 ms }}\n"
        f"traffic {{ {traffic} }}"
    )


ALWAYS, TWO_IN_TEN = plan_of(("a", 10)), plan_of(("a", 2), ("", 8))


@pytest.mark.parametrize("load", [0.3, 0.6, 0.8])
def test_a_beam_that_is_always_lit_is_a_slotted_m_d_1_queue(load):
    """Half a slot to the next boundary, load ÷ (2 (1 − load)) behind others, and one slot to be sent."""
    run = bhl.simulate(one_beam(12 * load), ALWAYS, duration=1000)
    assert run.metrics.delay_mean * 1000 == pytest.approx(1.5 + load / (2 * (1 - load)), rel=0.02)
    assert run.metrics.throughput == pytest.approx(12 * load, rel=0.005)
    assert not run.metrics.queues_grow


def test_a_light_load_waits_only_for_its_beam():
    """One packet comes in each slot. That of slot 0 leaves in slot 1, and those of slots 1 to 9 in slot 10."""
    mission = one_beam(12, "arrivals = constant", rate="1 Gbps")
    metrics = bhl.simulate(mission, TWO_IN_TEN, duration="111 ms", warm_up="11 ms").metrics
    by_hand = [1.5, 9.5, 8.5, 7.5, 6.5, 5.5, 4.5, 3.5, 2.5, 1.5]
    assert metrics.delay_mean * 1000 == pytest.approx(sum(by_hand) / 10)
    assert (metrics.delay_p50, metrics.delay_p95, metrics.delay_max) == (0.0045, 0.0095, 0.0095)
    assert (metrics.queued_before, metrics.arrived, metrics.sent, metrics.queued) == (0.012, 1.2, 1.2, 0.012)
    assert metrics.throughput == 12


@pytest.mark.parametrize("slots", [300, 40_000])
def test_a_long_delay_is_known_to_its_stated_precision(slots):
    """All comes in the first slot, and one packet leaves in each slot after it."""
    run = bhl.simulate(one_beam(1), ALWAYS, duration=(slots + 1) / 1000, arrivals=[[0.012 * slots]])
    exact = (0.95 * slots + 0.5) / 1000
    assert run.metrics.delay_mean == pytest.approx((slots / 2 + 1) / 1000)
    assert exact <= run.metrics.delay_p95 <= exact * (1 + 1 / 16_000)
    assert exact <= run.beams["delay_p95"][0] <= exact * 1.016
    assert run.delays.packets.sum() == slots


def arrivals_for(payload, seed):
    rng = random.Random(seed)
    most = rng.choice([300, 1500])
    amounts = [0, 0, payload.packet, 3 * payload.packet]
    return [[rng.choice([*amounts, rng.randint(1, most)]) for _ in range(SLOTS)] for _ in payload.rates]


def assert_agrees(run, queues):
    beams = range(len(queues.queues))
    queued = list(map(queues.bits, beams))
    for key, bits in {
        "arrived": queues.arrived,
        "sent": queues.sent,
        "dropped": queues.dropped,
        "queued": queued,
    }.items():
        assert (run.beams[key] * 1e6).round().tolist() == bits
        assert getattr(run.metrics, key) == int(sum(bits)) / 1e6
    delays = list(itertools.chain(*queues.delays))
    assert run.metrics.delay_mean * 1000 == pytest.approx(float(sum(delays) / len(delays)))
    for percent, key in ((50, "delay_p50"), (95, "delay_p95"), (99, "delay_p99"), (100, "delay_max")):
        assert getattr(run.metrics, key) * 1000 == pytest.approx(float(percentile(delays, percent)))
    for beam, own in enumerate(queues.delays):
        expected = [sum(own) / len(own), *(percentile(own, part) for part in (95, 99, 100))] if own else [math.nan] * 4
        found = [run.beams[key][beam] * 1000 for key in ("delay_mean", "delay_p95", "delay_p99", "delay_max")]
        assert found == pytest.approx(list(map(float, expected)), nan_ok=True)
    parts = np.array(queues.sent, float) / queues.arrived
    assert run.beams["sent_part"] == pytest.approx(parts)
    assert run.metrics.jain == pytest.approx(parts.sum() ** 2 / (len(parts) * (parts**2).sum()))
    assert run.metrics.loss == pytest.approx(float(sum(queues.dropped) / sum(queues.arrived)))
    assert run.metrics.throughput == pytest.approx(float(sum(queues.sent) / SLOTS / 1000))


@pytest.mark.parametrize("seed", range(40))
def test_any_patterns_agree_with_the_oracle_slot_by_slot(seed):
    payload, rng = random_payload(seed), random.Random(seed)
    arrivals, queues, size = arrivals_for(payload, seed), Queues(payload), len(payload.rates)
    simulator = bhl.Simulator(payload.mission(), arrivals=np.array(arrivals) / 1e6)
    for slot in range(SLOTS):
        if slot % (1 + int(payload.switching)) == 0 and (slot == 0 or rng.random() < 0.6):
            lit = payload.greedy(rng.sample(range(size), rng.randint(0, size)))
        before = list(queues.sent)
        queues.step(lit, [row[slot] for row in arrivals])
        assert (simulator.step(lit) * 1e6).round().tolist() == (np.array(queues.sent) - before).tolist()
        assert (simulator.queues * 1e6).round().tolist() == list(map(queues.bits, range(size)))
        ages = [float(queues.age(queue[0]) - 1) if queue else 0 for queue in queues.queues]
        assert simulator.ages * 1000 == pytest.approx(ages)
    assert (simulator.dropped * 1e6).round().tolist() == queues.dropped
    assert_agrees(simulator.result(), queues)


@pytest.mark.parametrize("seed", range(40, 60))
def test_a_plan_of_any_length_agrees_with_the_oracle(seed):
    """Two entries that are alike still pay a switch each, as they do in `validate`."""
    payload, rng = random_payload(seed), random.Random(seed)
    arrivals, queues, size = arrivals_for(payload, seed), Queues(payload), len(payload.rates)
    entries = [(payload.greedy(rng.sample(range(size), size)), rng.randint(2, 5)) for _ in range(3)]
    entries += [entries[-1], ([], 1)]
    slots = itertools.cycle((lit, at == 0) for lit, weight in entries for at in range(weight))
    for slot, (lit, starts) in zip(range(SLOTS), slots, strict=False):
        queues.step(lit, [row[slot] for row in arrivals], starts)
    plan = bhl.Plan(tuple(bhl.Entry(tuple(map(str, lit)), weight) for lit, weight in entries))
    assert_agrees(bhl.simulate(payload.mission(), plan, arrivals=np.array(arrivals) / 1e6), queues)


@pytest.mark.parametrize("policy", ["round-robin", "longest-queue"])
@pytest.mark.parametrize("seed", range(60, 72))
def test_the_plain_policies_agree_with_the_oracle(seed, policy):
    payload = random_payload(seed)
    arrivals, queues, line = arrivals_for(payload, seed), Queues(payload), list(range(len(payload.rates)))
    for slot in range(SLOTS):
        if slot % 2 == 0 and policy == "round-robin":
            lit = payload.greedy(line)
            line = [beam for beam in line if beam not in lit] + lit
        elif slot % 2 == 0:
            lit = payload.greedy(sorted(filter(queues.bits, line), key=lambda beam: -queues.bits(beam)))
        queues.step(lit, [row[slot] for row in arrivals])
    assert_agrees(bhl.simulate(payload.mission(), policy, dwell="2 ms", arrivals=np.array(arrivals) / 1e6), queues)


@pytest.mark.parametrize("traffic", ["", "arrivals = bursty, buffer = 30 kB", "arrivals = constant, deadline = 9 ms"])
def test_bits_balance_and_all_policies_get_the_same_arrivals_from_one_seed(traffic):
    mission = bhl.loads(
        "beams 1..5\ndemand [300, 20, 170, 90, 0] Mbps\nadjacency { 1 -- 2, 3 }\n"
        f"payload {{ n_max = 2, rate = 333.333 Mbps }}\ncycle {{ slots = 16, slot = 1.1 ms, switching = 17 us }}\n"
        f"traffic {{ {traffic} }}"
    )
    policies = ["plan", "round-robin", "random", "longest-queue", "max-weight", lambda simulator: [3]]
    runs = [bhl.simulate(mission, policy, duration=3, seed=7) for policy in policies]
    for run in runs:
        arrived, *rest = (round(getattr(run.metrics, key) * 1e6) for key in ("arrived", "sent", "dropped", "queued"))
        assert arrived == sum(rest)
        assert run.beams["arrived"].tolist() == runs[0].beams["arrived"].tolist()
    assert bhl.simulate(mission, "random", duration=3, seed=7).metrics == runs[2].metrics
    assert bhl.simulate(mission, "random", duration=3, seed=8).metrics != runs[2].metrics


def arrivals_of(mission, slots, block):
    """The packets that come to a dark beam in each block of slots."""
    simulator, queued = bhl.Simulator(mission, seed=3), [0]
    for _ in range(slots // block):
        simulator.step([], block)
        queued.append(simulator.queues[0] / 0.012)
    return np.diff(queued)


@pytest.mark.parametrize("packets", [0.5, 20])
def test_poisson_arrivals_have_a_variance_equal_to_their_mean(packets):
    counts = arrivals_of(one_beam(12 * packets), 10_000, 1)
    assert (counts.mean(), counts.var()) == pytest.approx((packets, packets), rel=0.06)


@pytest.mark.parametrize(("burst", "duty", "block"), [(30, 0.2, 100), (0.4, 0.5, 1)])
def test_bursty_arrivals_have_the_mean_and_the_variance_of_an_interrupted_poisson_process(burst, duty, block):
    """The rate's autocovariance is mean² (1 − duty) ÷ duty × exp(−t ÷ memory)."""
    counts = arrivals_of(one_beam(240, f"burst = {burst} ms, duty = {duty}"), 12_000 * block, block)
    memory = burst * (1 - duty)
    of_the_rate = 2 * 20**2 * (1 - duty) / duty * memory * (block - memory * (1 - math.exp(-block / memory)))
    assert counts.mean() == pytest.approx(20 * block, rel=0.03)
    assert counts.var() == pytest.approx(20 * block + of_the_rate, rel=0.06)


def test_constant_arrivals_are_evenly_spaced():
    assert arrivals_of(one_beam(4, "arrivals = constant"), 6000, 1).round().tolist() == [0, 0, 1] * 2000


@pytest.mark.parametrize("traffic", ["", "arrivals = bursty"])
@pytest.mark.parametrize(("load", "grows"), [(0.5, False), (0.85, False), (1.3, True)])
def test_queues_are_said_to_grow_if_the_demand_is_over_the_supply(traffic, load, grows):
    mission = one_beam(240 * load, traffic, rate="1.2 Gbps")
    said = [bhl.simulate(mission, TWO_IN_TEN, duration=60, seed=seed).metrics.queues_grow for seed in range(6)]
    assert said == [grows] * 6


def test_a_full_buffer_loses_the_overload_and_does_not_grow():
    metrics = bhl.simulate(one_beam(24, "buffer = 120 kbit"), ALWAYS, duration=100).metrics
    assert (metrics.loss, metrics.queues_grow) == (pytest.approx(0.5, abs=0.01), False)
    assert (metrics.dropped_full, metrics.delay_max) == (metrics.dropped, 0.0105)


def test_the_queues_over_time_rise_at_the_overload():
    seconds, total, _ = bhl.simulate(one_beam(24, "arrivals = constant"), ALWAYS, duration=5).queues
    assert total == pytest.approx(12 * seconds, abs=0.03)


def test_memory_does_not_grow_with_a_stable_run_or_with_its_packets():
    def peak(duration, packet):
        tracemalloc.start()
        bhl.simulate(one_beam(6, f"packet = {packet}"), ALWAYS, duration)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1, "1500 B")
    assert peak(600, "1 bit") < 1.1 * peak(10, "1500 B")


def test_a_run_past_a_limit_is_refused(monkeypatch):
    assert codes(faults(bhl.simulate, one_beam(1), ALWAYS, duration="300 h")) == ["limit"]
    assert codes(faults(bhl.simulate, one_beam("1e15"), ALWAYS)) == ["limit"]
    monkeypatch.setattr(limits, "BATCHES", limits.BATCHES._replace(most=5000))
    [found] = faults(bhl.simulate, one_beam(100), ALWAYS)
    assert (found.code, "buffer or a deadline" in found.hint) == ("limit", True)
    assert bhl.simulate(one_beam(100, "deadline = 1 s"), ALWAYS).metrics.dropped_late > 0
