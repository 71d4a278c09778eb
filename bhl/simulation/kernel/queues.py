"""Each beam's queue, first in first out. The work is for each batch, however many packets it has."""

from bhl.compiled import inline
from bhl.simulation.kernel.state import BITS_OF_A_BEAMS_DELAYS, BITS_OF_ALL_DELAYS, NONE, State


@inline
def _bin(wait: int, bits: int) -> int:
    """A short wait has a bin of its own. Of a longer one, only so many leading bits count."""
    halvings = 0
    while wait >= 1 << bits:
        wait >>= 1
        halvings += 1
    return wait + (halvings << (bits - 1))


@inline
def _count_delivered(state: State, b: int, packets: int, wait: int) -> None:
    tally = state.tallies[b]
    tally.packets += packets
    tally.sum_of_waits += float(packets) * wait
    tally.longest_wait = max(tally.longest_wait, wait)
    state.all_waits[_bin(wait, BITS_OF_ALL_DELAYS)] += packets
    state.waits[_bin(wait, BITS_OF_A_BEAMS_DELAYS), b] += packets


@inline
def _free_the_oldest(state: State, b: int) -> None:
    control, queue = state.control[0], state.queues[b]
    batch = queue.oldest
    queue.oldest, queue.sent_of_oldest = state.batches[batch].next, 0
    state.batches[batch].next = control.free_batch
    control.free_batch = batch
    control.free_batches += 1


@inline
def send(state: State, b: int, capacity: float) -> None:
    """A packet is delivered when its last bit has left."""
    control, queue = state.control[0], state.queues[b]
    capacity += queue.spare_bit
    if capacity >= queue.bits:
        bits, queue.spare_bit = queue.bits, 0
    else:
        # To the nearest bit, so that a packet which just fits is not held back by a rounding error.
        bits = int(capacity + 0.5)
        queue.spare_bit = capacity - bits
    queue.bits -= bits
    state.tallies[b].sent += bits

    while bits:
        batch = state.batches[queue.oldest]
        wait, delivered_before = control.slot - batch.slot, queue.sent_of_oldest // control.packet
        piece = min(bits, batch.bits - queue.sent_of_oldest)
        bits -= piece
        queue.sent_of_oldest += piece
        delivered = queue.sent_of_oldest // control.packet
        if queue.sent_of_oldest == batch.bits:
            delivered = (batch.bits + control.packet - 1) // control.packet
            _free_the_oldest(state, b)
        if delivered > delivered_before:
            _count_delivered(state, b, delivered - delivered_before, wait)


@inline
def drop_the_late(state: State, b: int) -> None:
    control, queue = state.control[0], state.queues[b]
    while queue.oldest != NONE and control.slot - state.batches[queue.oldest].slot > control.longest_wait:
        bits = state.batches[queue.oldest].bits - queue.sent_of_oldest
        queue.bits -= bits
        state.tallies[b].dropped_late += bits
        _free_the_oldest(state, b)


@inline
def _with_no_link(state: State, b: int, bits: int) -> int:
    """Of these, the whole packets that are for users whom the cell's satellite does not reach."""
    queue, packet = state.queues[b], state.control[0].packet
    queue.spare_packet += state.beams[b].part_with_no_link * bits / packet
    lost = min(int(queue.spare_packet) * packet, bits)
    queue.spare_packet -= lost / packet
    return int(lost)


@inline
def _that_fit(bits: int, room: int, packet: int) -> int:
    """Each packet in turn joins if there is room for all of it."""
    if bits <= room:
        return bits
    whole_packets, last = room // packet * packet, bits % packet
    if whole_packets + last <= room:
        return whole_packets + last
    return whole_packets


@inline
def admit(state: State, b: int, bits: int) -> None:
    """The caller has seen to it that a batch is free."""
    control, queue, tally = state.control[0], state.queues[b], state.tallies[b]
    tally.arrived += bits
    if not state.beams[b].may_be_lit:
        tally.arrived_with_no_satellite += bits
    if state.beams[b].part_with_no_link:
        lost = _with_no_link(state, b, bits)
        tally.dropped_no_link += lost
        bits -= lost
    admitted = _that_fit(bits, control.buffer - queue.bits, control.packet)
    tally.dropped_full += bits - admitted
    if not admitted:
        return

    number = control.free_batch
    batch = state.batches[number]
    control.free_batch = batch.next
    control.free_batches -= 1
    batch.bits, batch.slot, batch.next = admitted, control.slot, NONE
    if queue.oldest == NONE:
        queue.oldest = number
    else:
        state.batches[queue.newest].next = number
    queue.newest = number
    queue.bits += admitted
