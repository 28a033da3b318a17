#include "fast_dds.h"

#include <dlfcn.h>
#include <link.h>
#include <sys/socket.h>

#include <atomic>
#include <chrono>
#include <string_view>
#include <thread>

#include "writable.h"

namespace fast_dds {
namespace {

std::atomic<bool> are_held{false};

// A robot describes all its endpoints at once, which overflows a socket of the default size. The kernel caps this.
void make_room(int socket) {
  constexpr int kWantedBytes = 2 * 1024 * 1024;
  int bytes = 0;
  socklen_t size = sizeof bytes;
  if (getsockopt(socket, SOL_SOCKET, SO_RCVBUF, &bytes, &size) == 0 && bytes < kWantedBytes)
    setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &kWantedBytes, sizeof kWantedBytes);
}

// Not for ever: if the node cannot be created, Fast DDS waits for these threads to end.
void wait_while_held(int socket) {
  constexpr int kMostMs = 3000;
  if (are_held) make_room(socket);
  for (int ms = 0; are_held && ms < kMostMs; ms++) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

ssize_t held_recvfrom(int socket, void* buffer, size_t size, int flags, sockaddr* sender, socklen_t* sender_size) {
  wait_while_held(socket);
  return recvfrom(socket, buffer, size, flags, sender, sender_size);
}

ssize_t held_recvmsg(int socket, msghdr* message, int flags) {
  wait_while_held(socket);
  return recvmsg(socket, message, flags);
}

// The loader has turned these entries into addresses. NOLINTBEGIN(performance-no-int-to-ptr)
template <typename Entry>
const Entry* table_of(const link_map& library, Elf64_Sxword tag) {
  for (const Elf64_Dyn* entry = library.l_ld; entry->d_tag != DT_NULL; entry++)
    if (entry->d_tag == tag) return reinterpret_cast<const Entry*>(entry->d_un.d_ptr);
  return nullptr;
}

// Makes this library, and no other, call ours for the two functions that it receives with.
void redirect_imports(const link_map& library) {
  const auto* imports = table_of<Elf64_Rela>(library, DT_JMPREL);
  const auto* symbols = table_of<Elf64_Sym>(library, DT_SYMTAB);
  const auto* names = table_of<char>(library, DT_STRTAB);
  const size_t count = reinterpret_cast<size_t>(table_of<char>(library, DT_PLTRELSZ)) / sizeof(Elf64_Rela);
  for (const Elf64_Rela* import = imports; import != imports + count; import++) {
    const std::string_view name = names + symbols[ELF64_R_SYM(import->r_info)].st_name;
    auto* slot = reinterpret_cast<uintptr_t*>(library.l_addr + import->r_offset);
    if (name == "recvfrom" && make_writable(slot)) *slot = reinterpret_cast<uintptr_t>(&held_recvfrom);
    if (name == "recvmsg" && make_writable(slot)) *slot = reinterpret_cast<uintptr_t>(&held_recvmsg);
  }
}
// NOLINTEND(performance-no-int-to-ptr)

}  // namespace

void hold_receivers(bool is_held) {
  are_held = is_held;
  link_map* library = nullptr;
  if (!is_held || dlinfo(dlopen(nullptr, RTLD_LAZY), RTLD_DI_LINKMAP, static_cast<void*>(&library)) != 0) return;
  for (; library != nullptr; library = library->l_next) {
    const std::string_view path = library->l_name;
    for (const char* name : {"/libfastrtps.so", "/libfastdds.so"})
      if (path.find(name) != std::string_view::npos) redirect_imports(*library);
  }
}

}  // namespace fast_dds
