package nds.archive;

/** A snapshot in an archive. */
public sealed interface StoredSnapshot permits Base, Backup {
  /** The name of the object that lists its files. */
  String objectName();
}
