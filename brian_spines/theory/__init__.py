"""The paper's mean-field theory, as pure functions of a `SingleNeuron`."""

from .transmission import response, response_variance, signal_to_noise

__all__ = ["response", "response_variance", "signal_to_noise"]
