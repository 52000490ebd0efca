import gc
from concurrent.futures import ThreadPoolExecutor

from wqlib.reports.execution.kernel import kernel_for


def test_a_thread_that_ends_leaves_no_open_socket():
    # A context that is collected as garbage with open sockets blocks the whole process for good.
    def use_a_kernel():
        kernel = kernel_for("any")
        kernel.reset()
        return kernel.client.context, kernel.manager.context

    with ThreadPoolExecutor(1) as pool:
        contexts = pool.submit(use_a_kernel).result()
    gc.collect()
    assert [context.closed for context in contexts] == [True, True]
