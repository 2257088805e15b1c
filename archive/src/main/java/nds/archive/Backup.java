package nds.archive;

/**
 * A snapshot that belongs to no timeline.
 *
 * @param name starts with the UTC time of the copy
 */
public record Backup(String name) implements StoredSnapshot {
  @Override
  public String objectName() {
    return Names.BACKUPS + name;
  }
}
