package nds.server.types.zset;

import static nds.server.command.KeySpec.countedKeys;
import static nds.server.command.KeySpec.key;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ObjDoubleConsumer;
import nds.engine.KeyInfo;
import nds.engine.ValueType;
import nds.engine.types.CollectionValue;
import nds.engine.types.Ranking;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetAlgebra;
import nds.engine.types.SortedSetAlgebra.Aggregate;
import nds.engine.types.SortedSetAlgebra.Operand;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.SortedSetValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.types.Replies;
import nds.server.types.zset.ScoreReplies.Layout;

/** Commands that combine sorted sets, and plain sets with them. */
public final class SortedAlgebraCommands {
  private enum Operation {
    UNION,
    INTERSECTION,
    DIFFERENCE
  }

  private SortedAlgebraCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("sorted-set", "@sortedset");
    cmds.add(
            "zunion numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX] [WITHSCORES]",
            "Gives the members that are in any of the sets.")
        .runs(call -> read(call, Operation.UNION), "readonly", countedKeys(1, "RO access"));
    cmds.add(
            "zunionstore destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX]",
            "Stores the members that are in any of the sets.")
        .runs(
            call -> store(call, Operation.UNION),
            "write denyoom",
            key(1, "OW update"),
            countedKeys(2, "RO access"));
    cmds.add(
            "zinter numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX] [WITHSCORES]",
            "Gives the members that are in all of the sets.")
        .runs(call -> read(call, Operation.INTERSECTION), "readonly", countedKeys(1, "RO access"));
    cmds.add(
            "zinterstore destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX]",
            "Stores the members that are in all of the sets.")
        .runs(
            call -> store(call, Operation.INTERSECTION),
            "write denyoom",
            key(1, "OW update"),
            countedKeys(2, "RO access"));
    cmds.add(
            "zdiff numkeys key [key ...] [WITHSCORES]",
            "Gives the members that are only in the first of the sets.")
        .runs(
            call -> read(call, Operation.DIFFERENCE),
            "readonly repeatable",
            countedKeys(1, "RO access"));
    cmds.add(
            "zdiffstore destination numkeys key [key ...]",
            "Stores the members that are only in the first of the sets.")
        .runs(
            call -> store(call, Operation.DIFFERENCE),
            "write denyoom repeatable",
            key(1, "OW update"),
            countedKeys(2, "RO access"));
    cmds.add(
            "zintercard numkeys key [key ...] [LIMIT limit]",
            "Counts the members that are in all of the sets.")
        .runs(
            SortedAlgebraCommands::countCommon, "readonly repeatable", countedKeys(1, "RO access"));
  }

  private static void read(Call call, Operation operation) {
    Request request = Request.of(call, 1, operation, true);
    Ranking result = new Ranking(call.db(), Long.MAX_VALUE);
    request.run(result::add);
    Layout layout = Layout.of(call.reply(), request.withScores);
    ScoreReplies.array(call.reply(), result.size(), result.cursor(), layout);
  }

  private static void store(Call call, Operation operation) {
    SortedSetBuilder result = new SortedSetBuilder(call.db());
    Request.of(call, 2, operation, false).run(result::add);
    Replies.stored(call, result.build(), call.key(), 'z', call.command().name());
  }

  private static void countCommon(Call call) {
    Arguments arguments = call.argumentsFrom(1);
    List<Operand> operands = takeOperands(call, arguments);
    long limit = 0;
    while (arguments.take("LIMIT")) {
      limit = arguments.nextLong(0, Long.MAX_VALUE, "LIMIT can't be negative");
    }
    arguments.requireEnd();
    call.reply()
        .integer(SortedSetAlgebra.intersectionSize(operands, limit == 0 ? Long.MAX_VALUE : limit));
  }

  private static List<Operand> takeOperands(Call call, Arguments arguments) {
    long keyCount = arguments.nextLong();
    if (keyCount < 1) {
      throw CommandError.of(
          "at least 1 input key is needed for '" + call.command().name() + "' command");
    }
    if (keyCount > arguments.remaining()) {
      throw CommandError.syntax();
    }
    List<Operand> operands = new ArrayList<>();
    while (operands.size() < keyCount) {
      operands.add(new Operand(eitherSetAt(call, arguments.next()), 1));
    }
    return operands;
  }

  private static CollectionValue eitherSetAt(Call call, byte[] key) {
    KeyInfo info = call.db().describe(key);
    return info != null && info.type() == ValueType.SET
        ? SetValue.at(call.db(), key)
        : SortedSetValue.at(call.db(), key);
  }

  private record Request(
      Operation operation, List<Operand> operands, Aggregate aggregate, boolean withScores) {
    static Request of(Call call, int keyCountIndex, Operation operation, boolean takesWithScores) {
      Arguments arguments = call.argumentsFrom(keyCountIndex);
      List<Operand> operands = takeOperands(call, arguments);
      boolean combinesScores = operation != Operation.DIFFERENCE;
      Aggregate aggregate = Aggregate.SUM;
      boolean withScores = false;
      while (arguments.hasNext()) {
        if (combinesScores && arguments.take("WEIGHTS", operands.size())) {
          operands.replaceAll(
              operand ->
                  new Operand(
                      operand.set(),
                      Arguments.toDouble(arguments.next(), "weight value is not a float")));
        } else if (combinesScores && arguments.take("AGGREGATE")) {
          aggregate = takeAggregate(arguments);
        } else if (takesWithScores && arguments.take("WITHSCORES")) {
          withScores = true;
        } else {
          throw CommandError.syntax();
        }
      }
      return new Request(operation, operands, aggregate, withScores);
    }

    void run(ObjDoubleConsumer<byte[]> result) {
      switch (operation) {
        case UNION -> SortedSetAlgebra.union(operands, aggregate, result);
        case INTERSECTION -> SortedSetAlgebra.intersection(operands, aggregate, result);
        case DIFFERENCE -> SortedSetAlgebra.difference(operands, result);
      }
    }

    private static Aggregate takeAggregate(Arguments arguments) {
      for (Aggregate aggregate : Aggregate.values()) {
        if (arguments.take(aggregate.name())) {
          return aggregate;
        }
      }
      throw CommandError.syntax();
    }
  }
}
