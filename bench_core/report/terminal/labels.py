"""Naming the variants of a sweep. A variant is a version of an algorithm, with its values of the swept settings."""

from collections.abc import Sequence

from bench_core.analysis.variants import setting_word, settings_of
from bench_core.analysis.versions import version_names, version_of
from bench_core.runner.record import Record

_ONLY_SPLIT_THE_WORK = ("dataset.shard", "dataset.only")  # sweeping these makes no variants


class Labels:
    """The names of the methods and variants among some records, under the settings that were swept."""

    def __init__(self, records: Sequence[Record], swept: Sequence[str]) -> None:
        self._version_names = version_names(records)
        self._swept = [key for key in swept if key not in _ONLY_SPLIT_THE_WORK]

    def knows(self, record: Record) -> bool:
        """Return whether a record's version is among those that have a name."""
        return version_of(record) in self._version_names

    def version(self, record: Record) -> str:
        """Return the name of a record's algorithm, with its version or source if there are several."""
        return self._version_names[version_of(record)]

    def variant(self, record: Record) -> str:
        """Return the name of a record's variant, such as `mine rounds=9`."""
        return " ".join([self.version(record), *_setting_words(record, self._swept)])

    def conditions(self, record: Record) -> tuple[str, ...]:
        """Return the swept settings of a record's dataset and rules. Only variants that share them can be ranked."""
        keys = [key for key in self._swept if key.startswith(("dataset", "problem."))]
        return tuple(_setting_words(record, keys))


def _setting_words(record: Record, keys: Sequence[str]) -> list[str]:
    settings = settings_of(record)
    return [setting_word(key, settings[key]) for key in keys if key in settings]
