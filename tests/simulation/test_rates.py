"""A simulation sends at the rates of the link's second model, and of `validate`."""

import itertools

import numpy as np
import pytest

import bhl
from tests.constellation_reference import town
from tests.link_reference import modcod, random_sky
from tests.support import FIXTURES, SPECS, codes, faults, plan_of


def rates_by_the_reference(sky, lit):
    found = np.zeros(len(sky.beams))
    for beam in lit:
        rates = [400 * modcod(sky.sinr(user, lit), sky.margin)[0] for user in sky.own(beam)]
        if 0 not in rates:
            airtimes = (sky.users[user][2] / rate for user, rate in zip(sky.own(beam), rates, strict=True))
            found[beam] = sky.demands[beam] / sum(airtimes)
    return found


@pytest.mark.parametrize("seed", range(12))
def test_the_rates_of_every_pattern_are_those_of_the_model_written_twice(write, seed):
    sky = random_sky(seed, beams=5)
    simulator = bhl.Simulator(sky.mission(write))
    for size in range(6):
        for lit in itertools.combinations(range(5), size):
            assert simulator.rates(lit) == pytest.approx(rates_by_the_reference(sky, lit), rel=1e-9)
    assert simulator.rates_alone == pytest.approx([rates_by_the_reference(sky, [beam])[beam] for beam in range(5)])


def test_a_beam_in_outage_sends_nothing_and_its_slots_are_counted(write):
    sky = random_sky(1, beams=4)
    sky.n_max, sky.apart, sky.shared = 4, [], False
    lowest = [10 * np.log10(min(sky.sinr(user, range(4)) for user in sky.own(beam))) for beam in range(4)]
    mission = bhl.vary(sky.mission(write), {"link.min_sinr": f"{np.median(lowest):.4f} dB"})
    run = bhl.simulate(mission, plan_of(("0 1 2 3", 3), ("", 1)), duration="40 ms")
    in_outage = np.array(lowest) < np.median(lowest)
    assert (run.beams["sent"] == 0).tolist() == in_outage.tolist()
    assert run.beams["outage_slots"].tolist() == (30 * in_outage).tolist()
    assert (run.metrics.outage_slots, run.beams["lit"].tolist()) == (60, [0.75] * 4)


def assert_sends_the_supply(mission, plan, tolerance=1e-6):
    """In the second cycle of a great overload, to within a bit or two."""
    cycle = float(mission.cycle.slots * mission.cycle.slot)
    run = bhl.simulate(bhl.vary(mission, {"traffic.arrivals": "constant"}), plan, 2 * cycle, warm_up=cycle, load=1e4)
    assert run.beams["throughput"] == pytest.approx(
        bhl.evaluate(plan, mission).beams["supply"], rel=tolerance, abs=2e-5
    )


@pytest.mark.parametrize("spec", ["europe", "constraints"])
@pytest.mark.parametrize("hopping", ["together", "independent"])
def test_an_overload_is_sent_at_the_plans_supply(spec, hopping):
    mission = bhl.load(SPECS / f"{spec}.bhl", {"payload.hopping": hopping})
    if mission.weighting is not None:
        mission = bhl.vary(mission, {"users.edge_loss": None})
    plan = bhl.compile(mission, "dp2")
    assert_sends_the_supply(mission, plan)
    assert_sends_the_supply(bhl.vary(mission, {"payload.power": "shared"}), plan)


@pytest.mark.parametrize("hopping", ["together", "independent"])
@pytest.mark.parametrize(
    "changes",
    [
        {"link.modcods": "shannon"},
        {"payload.power": "shared"},
        {"waveform.format": 5},
        {"waveform.format": 5, "beam.1.protection": "very_robust", "cycle.slot": "0.1 ms"},
        {"waveform.format": 6, "cycle.slot": "0.1 ms"},
        {"waveform.format": 4, "cycle.slot": None},
        {"waveform.format": 2, "cycle.slot": None, "cycle.switching": "1 us"},
    ],
    ids=str,
)
def test_under_a_link_an_overload_pays_for_headers_and_frames_as_the_plan_does(write, changes, hopping):
    sky = random_sky(3, slots=24)
    sky.n_max, sky.apart, sky.margin = 2, [], 0
    changes = {"cycle.switching": "15 us", "payload.hopping": hopping, **changes}
    if "waveform.format" in changes:
        changes["waveform.symbol_rate"] = "400 MBd"
    mission = bhl.vary(sky.mission(write), changes)
    plan = plan_of(("0 2", 7), ("1", 3), ("2 3", 5), ("3", 4), ("", 1), ("0", 4))
    # A dwell whose rate changes pays for its headers at its first rate, where the plan's supply has a mean rate.
    assert_sends_the_supply(mission, plan, 1e-6 if hopping == "together" or not mission.waveform else 0.03)


def test_users_at_the_edge_bring_their_real_traffic_and_take_longer(write):
    """The second user is at the edge, and needs the beam twice as long. So 300 Mbps of the rate carry 200."""
    write("u.csv", "x (km),y (km),demand (Mbps)\n0,0,100\n99.9999,0,100\n")
    mission = bhl.loads(
        'beam a { at = (0 km, 0 km), radius = 100 km }\nusers from "u.csv" { edge_loss = 3.0103 dB }\n'
        "payload { rate = 150 Mbps }\ncycle { slots = 4, slot = 1 ms }\ntraffic { arrivals = constant }"
    )
    metrics = bhl.simulate(mission, "plan").metrics
    assert (metrics.arrived / 10, metrics.throughput) == pytest.approx((200, 100), rel=1e-3)


@pytest.mark.parametrize(
    ("cycle", "slots"),
    [("switching = 15 us", 1), ("switching = 50 us", 1), ("switching = 51 us", 2), ("switching = 1.2 ms", 24)],
)
def test_by_default_a_policy_decides_as_often_as_loses_a_twentieth(cycle, slots):
    text = f"beams 1..2\ndemand 1 Mbps\npayload {{ rate = 9 Mbps }}\ncycle {{ slots = 99, slot = 1 ms, {cycle} }}\n"
    assert bhl.Simulator(bhl.loads(text)).dwell == slots
    assert bhl.Simulator(bhl.loads(text + "cycle { min_dwell = 2.5 ms }")).dwell == max(slots, 3)


@pytest.mark.parametrize("superframes", [5, 6])
def test_under_a_waveform_the_usual_dwell_counts_headers_and_whole_frames(write, superframes):
    changes = {"waveform.format": superframes, "waveform.symbol_rate": "400 MBd"}
    changes |= {"cycle.slot": "10 us", "cycle.slots": 3000, "cycle.switching": "2 us"}
    mission = bhl.vary(random_sky(3, beams=2, users=1).mission(write), changes)
    slots = bhl.Simulator(mission).dwell

    def least_kept(weight):
        beams = bhl.evaluate(plan_of(("0", weight), ("1", weight)), mission).beams
        return min(2 * beams["supply"] / beams["rate"])

    assert least_kept(slots) >= 0.95 > least_kept(slots - 1)


def test_a_days_period_is_simulated_and_a_whole_day_is_not():
    day = bhl.load(SPECS / "europe-day.bhl")
    assert codes(faults(bhl.simulate, day, "random")) == ["usage"]
    period = next(iter(day.periods.values()))
    offered = period.offered - period.unreachable
    assert bhl.simulate(period, "random", duration=3).metrics.arrived / 3 == pytest.approx(offered, rel=0.01)


def short_town(*replacements):
    return bhl.loads(town(("rings = 2", "rings = 1"), ("slot = 1.5 ms", "slot = 15 ms"), ("32", "25"), *replacements))


def test_a_window_sends_each_steps_supply_and_its_queues_follow_their_cells():
    """A step is 40 cycles."""
    mission = short_town(("1 min", "3 min"))
    day = bhl.compile_day(mission, "highest-elevation")
    assert day.overall()["handovers"] > 0
    run = bhl.simulate(mission, day, load=100, warm_up=15)
    supplies = np.mean([result.beams["supply"] for result in day.results.values()][1:], axis=0)
    assert run.beams["throughput"] == pytest.approx(supplies, rel=1e-6)
    assert (run.duration, run.metrics.dropped) == (180, 0)
    assert run.metrics.queued == pytest.approx(run.metrics.queued_before + run.metrics.arrived - run.metrics.sent)


@pytest.mark.parametrize("policy", ["round-robin", "random", "longest-queue", "max-weight"])
def test_in_a_window_a_policy_keeps_each_satellites_n_max_and_the_plans_serving(policy):
    mission = short_town()
    day = bhl.compile_day(mission)
    run = bhl.simulate(mission, policy, duration=20, trace=True)
    assert {step: plan.serving for step, plan in run.trace.items()} == {s: day.plans[s].serving for s in ("0", "15")}
    for plan in run.trace.values():
        satellites = [[plan.serving[cell] for cell in cells] for cells, _ in plan.entries]
        assert max(lit.count(one) for lit in satellites for one in lit) == 2
    assert bhl.simulate(mission, run.trace, duration=20).metrics == run.metrics


def test_a_cell_with_no_satellite_keeps_its_traffic_until_it_has_one():
    mission = bhl.loads(
        town(("1584, planes = 72, phasing = 39", "120, planes = 10"), ("1 min", "20 min"), ("15 s", "1 min"))
        .replace("rings = 2", "rings = 1")
        .replace("400 Mbps", "1 Mbps")
        .replace("1.5 ms", "100 ms")
    )
    is_dark = "".join("d" if not step.active else "-" for step in mission.periods.values())
    gaps = [len(gap) for gap in is_dark.rstrip("d").split("-")]
    run = bhl.simulate(mission, "max-weight")
    assert run.metrics.arrived / 1200 == pytest.approx(7, rel=0.01)
    assert 60 * max(gaps) <= run.metrics.delay_max
    assert run.metrics.arrived_with_no_satellite >= 0.99 * 7 * 60 * is_dark.count("d")
    assert (max(gaps) > 0, run.metrics.dropped) == (True, 0)


def test_traffic_for_users_whom_the_satellite_does_not_reach_is_lost(write):
    write("u.csv", "lat,lon,demand (Mbps),gt\n8,-1,30,15.9\n8,-1,10,-30\n")
    mission = bhl.loads(town(("rings = 2", "rings = 1"), ("demand 400 Mbps", 'users from "u.csv"')))
    metrics = bhl.simulate(mission, "max-weight", duration=5).metrics
    assert (metrics.arrived / 5, metrics.loss) == pytest.approx((40, 0.25), rel=0.02)
    assert metrics.dropped_no_link == metrics.dropped


def test_the_rates_of_a_step_are_those_that_validate_gives():
    step = bhl.load(FIXTURES / "orbits" / "check.bhl", {"payload.power": "shared"}).periods["0"]
    plan = bhl.compile(step)
    assert_sends_the_supply(step, plan)
