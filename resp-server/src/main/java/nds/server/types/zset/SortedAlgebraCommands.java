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
import nds.engine.types.SetOperation;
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
import nds.server.types.zset.ScoreReplies.Layout;

/** Commands that combine sorted sets, and plain sets with them. */
public final class SortedAlgebraCommands {

  private SortedAlgebraCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("sorted-set", "@sortedset");
    register(cmds, "zunion", SetOperation.UNION, "that are in any of the sets");
    register(cmds, "zinter", SetOperation.INTERSECTION, "that are in all of the sets");
    register(cmds, "zdiff", SetOperation.DIFFERENCE, "that are only in the first of the sets");
    cmds.add(
            "zintercard numkeys key [key ...] [LIMIT limit]",
            "Counts the members that are in all of the sets.")
        .runs(
            SortedAlgebraCommands::countCommon, "readonly repeatable", countedKeys(1, "RO access"));
  }

  /** Declares the command that returns an operation's result, and the one that stores it. */
  private static void register(
      CommandTable.Group cmds, String name, SetOperation operation, String which) {
    // Redis may round combined scores differently.
    boolean combinesScores = operation != SetOperation.DIFFERENCE;
    String repeatable = combinesScores ? "" : " repeatable";
    String operands =
        " numkeys key [key ...]"
            + (combinesScores
                ? " [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX|COUNT]"
                : "");
    cmds.add(name + operands + " [WITHSCORES]", "Gives the members " + which + ".")
        .runs(call -> read(call, operation), "readonly" + repeatable, countedKeys(1, "RO access"));
    cmds.add(name + "store destination" + operands, "Stores the members " + which + ".")
        .runs(
            call -> store(call, operation),
            "write denyoom" + repeatable,
            key(1, "OW update"),
            countedKeys(2, "RO access"));
  }

  private static void read(Call call, SetOperation operation) {
    Combination request = Combination.of(call, 1, operation, true);
    Ranking result = new Ranking(call.db(), Long.MAX_VALUE);
    request.run(result::add);
    Layout layout = Layout.of(call.reply(), request.withScores);
    ScoreReplies.array(call.reply(), result.size(), result.cursor(), layout);
  }

  private static void store(Call call, SetOperation operation) {
    SortedSetBuilder result = new SortedSetBuilder(call.db());
    Combination.of(call, 2, operation, false).run(result::add);
    call.storeResult(result.build(), call.key(), 'z', call.command().name());
  }

  private static void countCommon(Call call) {
    Arguments arguments = call.argumentsFrom(1);
    List<Operand> operands = takeOperands(call, arguments);
    call.reply().integer(SortedSetAlgebra.intersectionSize(operands, arguments.finalLimit()));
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

  private record Combination(
      SetOperation operation, List<Operand> operands, Aggregate aggregate, boolean withScores) {
    static Combination of(
        Call call, int keyCountIndex, SetOperation operation, boolean takesWithScores) {
      Arguments arguments = call.argumentsFrom(keyCountIndex);
      List<Operand> operands = takeOperands(call, arguments);
      boolean combinesScores = operation != SetOperation.DIFFERENCE;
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
          aggregate = arguments.nextOneOf(Aggregate.values());
        } else if (takesWithScores && arguments.take("WITHSCORES")) {
          withScores = true;
        } else {
          throw CommandError.syntax();
        }
      }
      return new Combination(operation, operands, aggregate, withScores);
    }

    void run(ObjDoubleConsumer<byte[]> result) {
      switch (operation) {
        case UNION -> SortedSetAlgebra.union(operands, aggregate, result);
        case INTERSECTION -> SortedSetAlgebra.intersection(operands, aggregate, result);
        case DIFFERENCE -> SortedSetAlgebra.difference(operands, result);
      }
    }
  }
}
