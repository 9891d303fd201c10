"""Naming the variants of a sweep. A variant is a version of an algorithm, with its values of the swept settings."""

from collections import defaultdict
from collections.abc import Sequence

from bench_core.analysis.variants import setting_words, swept_settings
from bench_core.analysis.versions import version_names, version_of
from bench_core.runner.record import Record

_ONLY_SPLIT_THE_WORK = ("dataset.shard", "dataset.only")  # sweeping these makes no variants
_CONDITIONS = ("dataset", "problem.")


class Labels:
    """The names of the methods and variants among some records, under the settings that were swept."""

    def __init__(self, records: Sequence[Record], swept: Sequence[str]) -> None:
        self._version_names = version_names(records)
        self._swept = [key for key in swept if key not in _ONLY_SPLIT_THE_WORK]

        by_label = defaultdict(list)
        for record in records:
            if record.label is not None:
                by_label[record.label].append(record)
        self._varying = {label: swept_settings(labelled) for label, labelled in by_label.items()}

        # A setting that differs only from that of a labelled or an imported method tells no others apart.
        plain = [record for record in records if record.label is None and not record.imported_from]
        self._needless = set(swept_settings(records)) - set(swept_settings(plain))

    def knows(self, record: Record) -> bool:
        """Return whether a record's version is among those that have a name."""
        return version_of(record) in self._version_names

    def version(self, record: Record) -> str:
        """Return the name of a record's algorithm, with its version or source if there are several."""
        return self._version_names[version_of(record)]

    def variant(self, record: Record) -> str:
        """Return the name of a record's variant, such as `mine rounds=9`."""
        keys = self._swept
        if record.label is not None:  # it stands for all the settings that its records share
            keys = [key for key in keys if key in self._varying[record.label] or key.startswith(_CONDITIONS)]
        else:
            keys = [key for key in keys if key not in self._needless or key.startswith(_CONDITIONS)]
        return " ".join([self.version(record), *setting_words(record, keys)])

    def conditions(self, record: Record) -> tuple[str, ...]:
        """Return the swept settings of a record's dataset and rules. Only variants that share them can be ranked."""
        keys = [key for key in self._swept if key.startswith(_CONDITIONS)]
        return tuple(setting_words(record, keys))
