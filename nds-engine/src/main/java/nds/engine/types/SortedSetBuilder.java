package nds.engine.types;

import java.util.Arrays;
import nds.engine.Database;
import nds.engine.internal.tree.Tree;

/**
 * Makes a draft from distinct members that come in any order. For a set that is larger than memory
 * this is far quicker than {@link SortedSetValue#put}, which would visit its pages at random.
 */
public final class SortedSetBuilder {
  private final Database database;
  private final ExternalSorter byMember;
  private final ExternalSorter byScore;
  private long added;

  public SortedSetBuilder(Database database) {
    this.database = database;
    byMember = ExternalSorter.byBytes(database, Scores.BYTES);
    byScore = ExternalSorter.byBytes(database, 0);
  }

  public void add(byte[] member, double score) {
    byte[] key = Scores.key(Scores.encode(score), member);
    byMember.add(key);
    byScore.add(key);
    added++;
  }

  /**
   * A draft of all that was added.
   *
   * @throws IllegalArgumentException if a member was added twice
   */
  public SortedSetValue build() {
    SortedSetValue draft = SortedSetValue.draft(database);
    Tree members = draft.memberTree();
    byMember
        .sorted()
        .forEachRemaining(
            key ->
                members.put(
                    Arrays.copyOfRange(key, Scores.BYTES, key.length),
                    Arrays.copyOf(key, Scores.BYTES)));
    if (draft.size() != added) {
      throw new IllegalArgumentException("a member was added twice");
    }
    Tree scores = draft.scoreTree();
    byScore.sorted().forEachRemaining(key -> scores.put(key, SortedSetValue.NO_VALUE));
    return draft;
  }
}
