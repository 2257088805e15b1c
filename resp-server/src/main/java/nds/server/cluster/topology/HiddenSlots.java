package nds.server.cluster.topology;

/**
 * The slots of which a shard may hold keys that are not its own. Its nodes hide those keys, and it
 * cannot gain such a slot except by the import that brings it.
 *
 * @param incoming the slots that an atomic migration is copying to the shard
 * @param attempt the id of that migration's attempt, or empty. Only this attempt may hand over.
 * @param obsolete the slots whose keys the master has yet to delete
 */
public record HiddenSlots(Slots incoming, String attempt, Slots obsolete) {
  public static final HiddenSlots NONE = new HiddenSlots(Slots.NONE, "", Slots.NONE);

  public Slots all() {
    return incoming.plus(obsolete);
  }

  /** Begins an import, and gives up any other. */
  public HiddenSlots withImport(Slots slots, String newAttempt) {
    return new HiddenSlots(slots, newAttempt, all().minus(slots));
  }

  public HiddenSlots withImportAborted() {
    return withImport(Slots.NONE, "");
  }

  public HiddenSlots withImportCompleted() {
    return new HiddenSlots(Slots.NONE, "", obsolete);
  }

  public HiddenSlots withObsolete(Slots slots) {
    return new HiddenSlots(incoming, attempt, obsolete.plus(slots));
  }

  public HiddenSlots withoutObsolete(Slots slots) {
    return new HiddenSlots(incoming, attempt, obsolete.minus(slots));
  }
}
