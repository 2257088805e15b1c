package nds.engine.internal.keyspace;

import java.util.ArrayList;
import java.util.List;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tier.Tier;
import nds.eviction.Row;

/**
 * The life of value ids: built, adopted by a head, and discarded.
 *
 * <p>A value under construction may be larger than memory. No key refers to its pages yet, so they
 * can be flushed in the middle of the command without breaking the prefix of history. It is entered
 * in the garbage queue first, and adopting it takes it out, so a crash in between leaks nothing.
 */
public final class LargeValues {
  private static final class Draft {
    final Family family;
    final long id;
    boolean queued;
    boolean adopted;

    Draft(Family family, long id) {
      this.family = family;
      this.id = id;
    }
  }

  private final Tier tier;
  private final Step step;
  private final List<Draft> drafts = new ArrayList<>();

  public LargeValues(Tier tier, Step step) {
    this.tier = tier;
    this.step = step;
  }

  /** An id whose pages are discarded at the end of the command, unless it is adopted. */
  public long draft(Family family) {
    Draft draft = new Draft(family, tier.catalog.newValueId());
    drafts.add(draft);
    return draft.id;
  }

  /** Called when a head that refers to the id is written. */
  public void adopt(long id) {
    for (int i = drafts.size() - 1; i >= 0; i--) {
      Draft draft = drafts.get(i);
      if (draft.id == id && !draft.adopted) {
        draft.adopted = true;
        if (draft.queued) {
          tier.rows.delete(draft.family.garbage(), RowKind.numberKey(id), Row.PLAIN);
        }
        return;
      }
    }
  }

  /** Called while pages are written: waits for the disk if memory is short and history allows. */
  public void keepMemoryBounded() {
    if (!step.mayFlushMidway()) {
      step.requireWithinLimit();
      return;
    }
    if (!tier.flusher.isPressed()) {
      return;
    }
    for (Draft draft : drafts) {
      if (!draft.queued) {
        draft.queued = true;
        enqueue(draft.family, draft.id, RowKind.UNFINISHED);
      }
    }
    step.flushMidway();
  }

  /** Before the commit. */
  public void discardUnadopted() {
    for (int i = 0; i < drafts.size(); i++) {
      if (!drafts.get(i).adopted) {
        discard(drafts.get(i).family, drafts.get(i).id);
      }
    }
  }

  /** After the commit or the rollback, which cannot take back what was flushed. */
  public void endCommand(boolean rolledBack) {
    for (int i = 0; i < drafts.size(); i++) {
      Draft draft = drafts.get(i);
      if (draft.queued && step.isInAtomicGroup()) {
        step.onRollback(() -> discardFlushed(draft));
      } else if (draft.queued && rolledBack) {
        discardFlushed(draft);
      }
    }
    drafts.clear();
  }

  private void discardFlushed(Draft draft) {
    enqueue(draft.family, draft.id, RowKind.DEAD);
    tier.flusher.noteChanges(1, 0, 0, Long.MAX_VALUE, step.nowMillis());
  }

  void discard(Family family, long id) {
    enqueue(family, id, RowKind.DEAD);
    step.onCommit(() -> tier.housekeeper.noteDeadValue(id));
  }

  private void enqueue(Family family, long id, byte state) {
    tier.rows.put(family.garbage(), RowKind.numberKey(id), new byte[] {state}, 1, Row.PLAIN);
  }
}
