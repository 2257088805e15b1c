package nds.tools.bench;

/** The state of the operating system's page cache during a group, which affects cold reads. */
enum PageCacheMode {
  UNNEEDED("all data in memory"),
  KEPT("files read into the page cache before each run"),
  DROPPED("files dropped from the page cache continually");

  final String description;

  PageCacheMode(String description) {
    this.description = description;
  }
}
