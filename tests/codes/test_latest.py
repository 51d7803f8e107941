import gc
import multiprocessing
import pickle
import weakref
from concurrent.futures import ProcessPoolExecutor

import pytest

from ildcore import LLFCode
from ildcore.classes import table

BUILT = []


def count_tables():
    build, table.MAX_CACHE_BYTES = table.ClassTable.__init__, 0
    table.ClassTable.__init__ = lambda *arguments: BUILT.append(1) or build(*arguments)


def task(code):
    return code.bits, len(BUILT)


@pytest.mark.unsanitized
def test_a_worker_builds_a_table_once_for_all_its_tasks():
    codes = [LLFCode([7, 5, 3], n, bits=bits) for n, bits in ((20, 5), (20, 5), (20, 6), (21, 6))]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), count_tables) as pool:
        assert list(pool.map(task, codes)) == [(5, 1), (5, 1), (6, 1), (6, 2)]


def test_a_main_process_keeps_no_code():
    code = weakref.ref(pickle.loads(pickle.dumps(LLFCode([7, 5, 3], 20, bits=5))))
    gc.collect()
    assert code() is None
