#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

// For a table of functions that the loader has made read-only.
template <typename Table>
bool make_writable(Table* table) {
  auto* start = reinterpret_cast<char*>(table);
  const size_t offset = reinterpret_cast<uintptr_t>(start) % static_cast<size_t>(sysconf(_SC_PAGESIZE));
  return mprotect(start - offset, offset + sizeof(Table), PROT_READ | PROT_WRITE) == 0;
}
