package nds.archive;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import nds.archive.store.Content;
import nds.engine.StorageException;
import nds.snapshot.CheckpointFile;
import nds.snapshot.Manifest;
import org.jspecify.annotations.Nullable;

/**
 * The content of a base's or backup's object.
 *
 * @param objectNames the object of each of the manifest's files, in the same order
 */
record FileList(Manifest manifest, List<String> objectNames) {
  private static final String OBJECT = "object ";

  /**
   * An object's name is a file's {@linkplain SnapshotUpload#identity identity} and a random part.
   */
  private static final Pattern OBJECT_NAME =
      Pattern.compile(Names.FILES + "[^/]+-[0-9a-f]{32}-[0-9a-f]{12}");

  static boolean isFileObject(String name) {
    return OBJECT_NAME.matcher(name).matches();
  }

  static String identityOf(String objectName) {
    return objectName.substring(0, objectName.lastIndexOf('-'));
  }

  static FileList read(ArchiveObjects objects, StoredSnapshot snapshot) {
    FileList list = readIfPresent(objects, snapshot);
    if (list == null) {
      throw new StorageException(objects.urlOf(snapshot.objectName()) + " is missing");
    }
    return list;
  }

  static @Nullable FileList readIfPresent(ArchiveObjects objects, StoredSnapshot snapshot) {
    List<String> lines = objects.readLines(snapshot.objectName());
    if (lines == null) {
      return null;
    }
    List<String> names =
        lines.stream()
            .takeWhile(line -> line.startsWith(OBJECT))
            .map(line -> line.substring(OBJECT.length()))
            .toList();
    String text = String.join("\n", lines.subList(names.size(), lines.size())) + "\n";
    String url = objects.urlOf(snapshot.objectName());
    Manifest manifest = Manifest.parse(text, url);
    if (names.size() != manifest.files().size()
        || !names.stream().allMatch(FileList::isFileObject)) {
      throw new StorageException(url + " is damaged: it does not name an object for each file");
    }
    return new FileList(manifest, names);
  }

  Map<String, CheckpointFile> filesByObject() {
    Map<String, CheckpointFile> files = new LinkedHashMap<>();
    for (int i = 0; i < objectNames.size(); i++) {
      files.put(objectNames.get(i), manifest.files().get(i));
    }
    return files;
  }

  Content encode() {
    return TextObjects.encode(
        Stream.concat(objectNames.stream().map(OBJECT::concat), manifest.text().lines()).toList());
  }
}
