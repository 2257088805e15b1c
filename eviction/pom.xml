<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>nds</groupId>
    <artifactId>nds-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>eviction</artifactId>
  <description>The memory tier: row cache, cache of objects on the heap, memory budget.</description>

  <dependencies>
    <dependency>
      <groupId>com.github.ben-manes.caffeine</groupId>
      <artifactId>caffeine</artifactId>
    </dependency>
  </dependencies>
</project>
