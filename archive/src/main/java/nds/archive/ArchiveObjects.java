package nds.archive;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import nds.archive.store.Content;
import nds.archive.store.ObjectStore;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** An archive's store, with failures that name the object for the user. */
record ArchiveObjects(ArchiveUrl url, ObjectStore store) {
  void put(String name, Content content) {
    try {
      store.put(name, content);
    } catch (IOException e) {
      throw cannot("write", name, e);
    }
  }

  void put(String name, Path file) {
    try {
      store.put(name, Content.of(file));
    } catch (IOException e) {
      throw cannot("write", name, e);
    }
  }

  /** Returns null if the object does not exist. */
  @Nullable List<String> readLines(String name) {
    try {
      return TextObjects.read(store, name);
    } catch (NoSuchFileException absent) {
      return null;
    } catch (IOException e) {
      throw cannot("read", name, e);
    }
  }

  void list(String folder, Consumer<ObjectStore.Entry> visitor) {
    try {
      store.list(folder, visitor);
    } catch (IOException e) {
      throw cannot("list", folder, e);
    }
  }

  List<String> names(String folder) {
    List<String> names = new ArrayList<>();
    list(folder, object -> names.add(object.name()));
    Collections.sort(names);
    return names;
  }

  /** Returns the lines of all objects in a folder, except those that are deleted meanwhile. */
  Set<String> linesUnder(String folder) {
    Set<String> lines = new HashSet<>();
    names(folder)
        .forEach(name -> lines.addAll(Objects.requireNonNullElse(readLines(name), List.of())));
    return lines;
  }

  void delete(String name) {
    try {
      store.delete(name);
    } catch (IOException e) {
      throw cannot("delete", name, e);
    }
  }

  Catalog catalog() {
    Catalog.Builder catalog = new Catalog.Builder();
    list(Names.TIMELINES, catalog::add);
    return catalog.build();
  }

  List<Backup> backups() {
    return names(Names.BACKUPS).stream()
        .map(name -> name.substring(Names.BACKUPS.length()))
        .filter(name -> name.matches(Names.ID))
        .map(Backup::new)
        .toList();
  }

  /** Returns the bases of a catalog, and all backups. */
  List<StoredSnapshot> snapshots(Catalog catalog) {
    List<StoredSnapshot> snapshots = new ArrayList<>(backups());
    catalog.timelines().forEach(timeline -> snapshots.addAll(timeline.bases()));
    return snapshots;
  }

  String urlOf(String name) {
    return url + "/" + name;
  }

  StorageException cannot(String verb, String name, IOException cause) {
    return cause instanceof NoSuchFileException && verb.equals("read")
        ? new StorageException(urlOf(name) + " is missing")
        : new StorageException("cannot " + verb + " " + urlOf(name), cause);
  }
}
