package nds.tools.bench;

/** Where a group's reads of NDS's files are answered, which decides what a cold figure means. */
enum PageCache {
  UNNEEDED("all data in memory"),
  KEPT("files read into the page cache before each run"),
  DROPPED("files dropped from the page cache continually");

  final String description;

  PageCache(String description) {
    this.description = description;
  }
}
