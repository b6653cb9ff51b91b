import pytest


def pytest_collection_modifyitems(items):
    on_gpu = [item for item in items if item.get_closest_marker("gpu")]
    if on_gpu:
        from brian_spines.engine.cuda_toolchain import missing_cuda

        if missing := missing_cuda(need_gpu=True):
            for item in on_gpu:
                item.add_marker(pytest.mark.skip(reason=missing))
