package nds.snapshot.rdb;

import java.util.ArrayList;
import java.util.List;
import nds.engine.Database;

/**
 * Reads the data of a Redis module: the module's id, then tagged items up to an end tag. Data that
 * is not of a {@link ModuleType} is skipped and described, so that the caller can refuse it.
 */
final class ModuleData {
  /**
   * @param isOptional whether its module allows a server without that module to leave it out
   */
  record Metadata(String what, boolean isOptional) {}

  private static final int UNTAGGED = 6;
  static final int TAGGED = 7;
  static final List<Integer> TYPE_BYTES = List.of(UNTAGGED, TAGGED);

  private static final int METADATA_NAME_LETTERS = 4;
  private static final int METADATA_IS_OPTIONAL = 1;
  private static final int MAX_METADATA_CLASSES = 7;

  private ModuleData() {}

  static Decoded read(RdbInput in, Database database, int typeByte) {
    ModuleId id = ModuleId.read(in);
    ModuleInput items = new ModuleInput(in, id.describe());
    items.check(typeByte == TAGGED, "is in a form that cannot even be skipped");
    String description = id.describe();
    for (ModuleType type : ModuleType.ALL) {
      if (type.id().name().equals(id.name())) {
        if (type.readableEncodings().contains(id.encoding())) {
          Decoded value = type.reader().read(items, database, id.encoding());
          items.readEnd();
          return value;
        }
        description += " in its encoding " + id.encoding();
      }
    }
    items.skipRest();
    return new Decoded.Unsupported(description);
  }

  /**
   * Skips the metadata that modules have attached to the next key: a count, and then for each class
   * of metadata its id and tagged items.
   */
  static List<Metadata> skipKeyMetadata(RdbInput in) {
    long classes = in.readLength();
    in.check(classes <= MAX_METADATA_CLASSES, "a key has " + classes + " classes of metadata");
    List<Metadata> skipped = new ArrayList<>();
    while (skipped.size() < classes) {
      long id = in.readLittleEndian(Integer.BYTES);
      String what =
          "metadata of the module class "
              + ModuleId.nameIn(id, Integer.SIZE, METADATA_NAME_LETTERS);
      new ModuleInput(in, what).skipRest();
      skipped.add(new Metadata(what, (id & METADATA_IS_OPTIONAL) != 0));
    }
    return skipped;
  }

  /** Skips the data, and returns a description of it. */
  static String skip(RdbInput in) {
    String description = ModuleId.read(in).describe();
    new ModuleInput(in, description).skipRest();
    return description;
  }
}
