"""The program of a random rulebook comes back from the cache as it was, and still agrees with the oracle."""

from random import Random

from laws import trial
from laws.aims import AIMS, aimed_case
from laws.operation_generator import random_case
from laws.runs import LONG_RUN, Run
from same_objects import assert_same

from metodika.dsl import compiler
from metodika.runtime import Rulebook


def test_cached_programs_are_the_same_and_agree_with_the_oracle(empty_cache, tmp_path, monkeypatch):
    file, compared = tmp_path / "random.rules", []

    class ThroughTheCache:
        @staticmethod
        def from_text(text):
            file.write_text(text, encoding="utf-8")
            return ThroughTheCache.load(file)

        @staticmethod
        def load(path):
            fresh = Rulebook.load(path)
            fresh.program()
            with monkeypatch.context() as patch:
                patch.delattr(compiler, "compile_rules")
                cached = Rulebook.load(path)
                compared.append(assert_same((fresh.rules, fresh.program()), (cached.rules, cached.program())))
            return cached

    monkeypatch.setattr(trial, "Rulebook", ThroughTheCache)
    aimed, plain = Run(aimed_case), Run(lambda seed: random_case(Random(seed), "small"))
    for seed in range(0, 4 * len(AIMS), 1 if LONG_RUN else 13):
        aimed.check(seed)
    plain.check_random(LONG_RUN // 10 or 15)
    aimed.finish()
    plain.finish()
    assert len(compared) >= 0.8 * (len(aimed.tried) + len(plain.tried))
