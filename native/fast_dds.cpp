#include "fast_dds.h"

#include <sys/socket.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "imports.h"
#include "rediscovery.h"

namespace fast_dds {
namespace {

using rediscovery::Direction;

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

// Fast DDS 3 sends a datagram in pieces. Those that are not a message's payload lie end to end.
void mend_pieces(const msghdr& message, size_t most_bytes, Direction direction) {
  if (message.msg_iovlen == 0) return;
  auto* start = static_cast<uint8_t*>(message.msg_iov[0].iov_base);
  size_t size = 0;
  for (size_t index = 0; index < message.msg_iovlen && message.msg_iov[index].iov_base == start + size; index++)
    size += message.msg_iov[index].iov_len;
  rediscovery::mend(start, std::min(size, most_bytes), direction);
}

ssize_t our_recvfrom(int socket, void* buffer, size_t size, int flags, sockaddr* sender, socklen_t* sender_size) {
  wait_while_held(socket);
  const ssize_t received = recvfrom(socket, buffer, size, flags, sender, sender_size);
  if (received > 0) rediscovery::mend(buffer, received, Direction::kIncoming);
  return received;
}

ssize_t our_recvmsg(int socket, msghdr* message, int flags) {
  wait_while_held(socket);
  const ssize_t received = recvmsg(socket, message, flags);
  if (received > 0) mend_pieces(*message, received, Direction::kIncoming);
  return received;
}

ssize_t our_sendto(int socket, void* buffer, size_t size, int flags, const sockaddr* address, socklen_t address_size) {
  rediscovery::mend(buffer, size, Direction::kOutgoing);
  return sendto(socket, buffer, size, flags, address, address_size);
}

ssize_t our_sendmsg(int socket, const msghdr* message, int flags) {
  mend_pieces(*message, SIZE_MAX, Direction::kOutgoing);
  return sendmsg(socket, message, flags);
}

}  // namespace

void hold_receivers(bool is_held) {
  are_held = is_held;
  if (!is_held) return;
  for (const char* library : {"/libfastrtps.so", "/libfastdds.so"}) {
    redirect_import(library, "recvfrom", &our_recvfrom);
    redirect_import(library, "recvmsg", &our_recvmsg);
    redirect_import(library, "sendto", &our_sendto);
    redirect_import(library, "sendmsg", &our_sendmsg);
  }
}

void skip_destructors_at_exit() {
  // What is registered last runs first.
  on_exit(
      [](int status, void* /*unused*/) {
        (void)std::fflush(nullptr);
        std::_Exit(status);
      },
      nullptr);
}

}  // namespace fast_dds
