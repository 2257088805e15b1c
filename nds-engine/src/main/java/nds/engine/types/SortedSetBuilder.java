package nds.engine.types;

import nds.engine.Database;

/**
 * Makes a draft from distinct members that come in any order. For a set that is larger than memory
 * this is far quicker than {@link SortedSetValue#put}, which would visit its pages at random.
 */
public final class SortedSetBuilder {
  private final Database database;
  private final EntrySorter byMember;
  private final EntrySorter byScore;
  private long added;

  public SortedSetBuilder(Database database) {
    this.database = database;
    byMember = new EntrySorter(database);
    byScore = new EntrySorter(database);
  }

  /** The array must not change afterwards. */
  public void add(byte[] member, double score) {
    byte[] encoded = Scores.encode(score);
    byMember.add(member, encoded);
    byScore.add(Scores.key(encoded, member), SortedSetValue.NO_VALUE);
    added++;
  }

  /**
   * A draft of all that was added.
   *
   * @throws IllegalArgumentException if a member was added twice
   */
  public SortedSetValue build() {
    SortedSetValue draft = SortedSetValue.draft(database);
    byMember.fill(draft.memberTree());
    if (draft.size() != added) {
      throw new IllegalArgumentException("a member was added twice");
    }
    byScore.fill(draft.scoreTree());
    return draft;
  }
}
