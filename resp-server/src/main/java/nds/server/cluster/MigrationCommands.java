package nds.server.cluster;

import java.util.function.Predicate;
import nds.server.base.Text;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.command.Call;
import nds.server.command.CommandError;

/** CLUSTER MIGRATION. */
final class MigrationCommands {
  private final SlotMap slotMap;
  private final SlotMigrations migrations;

  MigrationCommands(SlotMap slotMap, SlotMigrations migrations) {
    this.slotMap = slotMap;
    this.migrations = migrations;
  }

  void run(Call call) {
    switch (Text.lowerCase(Text.of(call.arg(2)))) {
      case "import" -> startImport(call);
      case "status" ->
          call.reply()
              .array(
                  migrations.tasks().stream().filter(selection(call)).toList(),
                  task -> task.describe(call.reply()));
      case "cancel" -> {
        Predicate<MigrationTask> selected = selection(call);
        call.afterCommit(() -> call.reply().integer(migrations.cancel(selected, "user request")));
      }
      default -> throw CommandError.of("unknown argument");
    }
  }

  private void startImport(Call call) {
    Slots slots = SlotCommands.listed(call, 3, 2);
    Shard source = ImportAttempt.sourceOf(slotMap.view(), slots);
    call.afterCommit(() -> call.reply().bulk(migrations.startImport(slots, source).id));
  }

  private static Predicate<MigrationTask> selection(Call call) {
    boolean all = Text.is(call.arg(3), "ALL");
    if (!all && !Text.is(call.arg(3), "ID")) {
      throw CommandError.of("unknown argument");
    }
    if (call.count() != (all ? 4 : 5)) {
      throw CommandError.wrongArity(call.command());
    }
    return task -> all || task.id.equals(Text.of(call.arg(4)));
  }
}
