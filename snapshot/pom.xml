<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>nds</groupId>
    <artifactId>nds-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>snapshot</artifactId>
  <description>Consistent copies of the data.</description>

  <dependencies>
    <dependency>
      <groupId>nds</groupId>
      <artifactId>nds-engine</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.ning</groupId>
      <artifactId>compress-lzf</artifactId>
      <version>1.2.1</version>
    </dependency>
  </dependencies>
</project>
