package nds.engine.types;

import java.util.Arrays;
import nds.engine.Database;
import nds.engine.internal.btree.Tree;

/**
 * Builds a draft from distinct members in any order. For a set that is larger than memory this is
 * much faster than {@link SortedSetValue#put}, which would access pages at random.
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
   * Returns a draft with all the members that were added.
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
