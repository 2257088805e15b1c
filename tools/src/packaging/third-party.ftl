<#-- THIRD-PARTY.txt of the .tar.gz and the .deb. The jars' entries come from their poms. -->
NDS is licensed under the Apache License 2.0: see LICENSE. Its lib/ also holds the following
software of others. Some of the jars carry licence texts and notices in their META-INF/.

Jars
====
<#list dependencyMap as entry>
<#assign library = entry.getKey()>
<#if library.groupId != "nds">

${library.artifactId}-${library.version} (${library.groupId})
<#if library.url??>
  Home: ${library.url}
</#if>
<#list library.licenses as licence>
  Licence: ${licence.name}<#if licence.url??>, ${licence.url}</#if>
</#list>
</#if>
</#list>

<#-- No pom names what follows. Check it when RocksDB, Netty or the AWS SDK is upgraded. -->
Native libraries
================

libnetty_transport_native_epoll is part of netty-transport-native-epoll above.

librocksdbjni.so is part of rocksdbjni above, which NDS takes under the Apache License 2.0.
It contains:

  bzip2       bzip2-1.0.6    https://sourceware.org/bzip2/
  LevelDB     BSD-3-Clause   https://github.com/google/leveldb
  LZ4         BSD-2-Clause   https://github.com/lz4/lz4
  Snappy      BSD-3-Clause   https://github.com/google/snappy
  xxHash      BSD-2-Clause   https://github.com/Cyan4973/xxHash
  zlib        Zlib           https://zlib.net/
  Zstandard   BSD-3-Clause   https://github.com/facebook/zstd

Inside other jars
=================

netty-common contains:

  JCTools     Apache-2.0     https://github.com/JCTools/JCTools

third-party-jackson-core contains:

  Jackson core      Apache-2.0   https://github.com/FasterXML/jackson-core
  FastDoubleParser  MIT          https://github.com/wrandelshofer/FastDoubleParser
  Schubfach         MIT          https://github.com/c4f7fcce9cb06515/Schubfach

The jars of software.amazon.awssdk name further code of others in their META-INF/NOTICE.txt.
