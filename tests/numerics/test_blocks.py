import time

import pytest

from vlbikin._numerics.blocks import run_blocks


def test_results_keep_their_order_and_progress_reaches_one():
    shares = []
    assert run_blocks(lambda i: i * i, range(50), 3, shares.append) == [i * i for i in range(50)]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_an_interrupt_drops_the_blocks_not_begun():
    begun = []

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_blocks(lambda i: (begun.append(i), time.sleep(0.01)), range(2000), 2, interrupt)
    assert len(begun) < 1000
