package nds.engine.types;

import java.util.List;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.types.SortedSetAlgebra.Aggregate;
import nds.engine.types.SortedSetAlgebra.Operand;

/** A way to combine one or more sets. The result is never held in memory. */
public enum SetOperation {
  UNION,
  INTERSECTION,

  /** The members of the first set that no other has. */
  DIFFERENCE;

  /** Passes the result to the sink, ordered as by {@link SetValue#forEach}. Returns its size. */
  public long forEach(List<SetValue> sets, ByteSink sink) {
    IntegerOrder ordered = new IntegerOrder(sink);
    long size = run(sets, Long.MAX_VALUE, ordered::add);
    ordered.finish();
    return size;
  }

  /** The size of the result, or the limit if that is less. */
  public long count(List<SetValue> sets, long limit) {
    return run(sets, limit, member -> {});
  }

  public SetValue toDraft(Database database, List<SetValue> sets) {
    SetValue result = SetValue.draft(database);
    run(sets, Long.MAX_VALUE, result::add);
    return result;
  }

  private long run(List<SetValue> sets, long limit, Consumer<byte[]> result) {
    if (sets.isEmpty()) {
      throw new IllegalArgumentException("an operation needs at least one set");
    }
    List<Operand> operands = sets.stream().map(set -> new Operand(set, 1)).toList();
    return SortedSetAlgebra.run(
        this, operands, Aggregate.SUM, limit, (member, score) -> result.accept(member));
  }
}
