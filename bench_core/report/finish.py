"""Bringing a folder's results.csv up to date when a run ends."""

from collections.abc import Collection, Iterable

from bench_core.analysis.variants import settings_of, swept_settings
from bench_core.catalog.names import natural_order
from bench_core.plugin.settings import setting_text
from bench_core.report.results_csv import results_csv
from bench_core.runner.record import Record
from bench_core.runner.store import Store, write_atomically

RESULTS = "results.csv"


def write_table(store: Store, asked: Collection[str], named: Iterable[str] = ()) -> tuple[list[Record], list[str]]:
    """Write results.csv from the folder's current records. Return them in its order, and the swept settings.

    The tasks just `asked` for first displace any older records in their slots. `named` are the settings that the
    command swept.
    """
    records = store.settle(asked)
    swept = swept_settings(records, named)
    sorting_keys = [key for key in swept if key != "dataset.shard"]  # shards are parts of one table

    def row_order(record: Record) -> tuple[object, ...]:
        settings = settings_of(record)
        variant = [natural_order(setting_text(settings.get(key))) for key in sorting_keys]
        return (record.rules.name, record.algorithm, variant, natural_order(record.instance), record.seed, record.task)

    records.sort(key=row_order)
    write_atomically(store.folder / RESULTS, results_csv(records, swept))
    return records, swept
