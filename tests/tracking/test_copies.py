"""A Tracker in other processes, and its copies."""

import copy
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

from pitchlab import Tracker
from pitchlab.decoding.pipeline import join
from pitchlab.pretrained import bundled_path
from tests.tracking.signals import assert_same_track, tone, vibrato
from tests.tracking.toy import write_toy

SAMPLES = tone(vibrato, 0.6)


@pytest.mark.parametrize("model", ["comb", bundled_path("comb").with_suffix(".ckpt")], ids=["onnx", "checkpoint"])
def test_copies_track_as_the_original_does(model):
    tracker = Tracker(model, threads=1)
    for other in (copy.copy(tracker), copy.deepcopy(tracker), pickle.loads(pickle.dumps(tracker))):
        assert_same_track(other.track(SAMPLES, 16000), tracker.track(SAMPLES, 16000), 0, 0)
        assert (other.spec, other.provenance, repr(other)) == (tracker.spec, tracker.provenance, repr(tracker))


def test_a_spawned_process_needs_no_model_file(tmp_path):
    tracker = Tracker(write_toy(tmp_path / "toy.onnx"))
    (tmp_path / "toy.onnx").unlink()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same_track(pool.submit(tracker.track, SAMPLES, 16000).result(), tracker.track(SAMPLES, 16000))


def test_a_forked_process_can_use_and_drop_a_tracker_that_has_threads():
    script = """if True:
        import os, signal, sys, numpy
        from pitchlab.pretrained import bundled_path
        from pitchlab.tracking.networks import load_network

        network, audio = load_network(bundled_path("comb"), threads=2), numpy.sin(numpy.arange(4000, dtype="f") / 6)
        expected = network.run(audio)["confidence"]
        if os.fork():
            sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
        signal.alarm(60)
        numpy.testing.assert_allclose(network.run(audio)["confidence"], expected, atol=1e-4)
        del network
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_copied_stream_goes_on_from_where_it_was():
    stream = Tracker(threads=1).stream(16000)
    stream.push(SAMPLES[:5000])
    copied = pickle.loads(pickle.dumps(stream))
    assert_same_track(*(join([each.push(SAMPLES[5000:]), each.flush()]) for each in (copied, stream)), 0, 0)
