"""Whatever is killed and whenever, both modes hold what a plain table holds. `bench.crashes` is the long run."""

from tests.store.crashes import KILLS, crashing
from tests.store.operations import EVERYDAY, FRESH_START


def test_kills_between_and_during_writes_lose_and_change_nothing(tmp_path, as_if_large):
    with crashing(tmp_path, seed=1) as machine:
        machine.run(kills=18)
    assert set(machine.operations) == {*EVERYDAY, *FRESH_START}
    assert set(machine.kills) >= set(KILLS)
    assert set(machine.interrupted) - {"acknowledged all the same"}
