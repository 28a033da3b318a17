#include "cyclone.h"

#include <algorithm>
#include <atomic>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <string_view>
#include <utility>

#include "imports.h"
#include "writable.h"

namespace cyclone {
namespace {

// The beginnings of the structs that Cyclone 0.7, 0.8 and 0.10 share with the code that stores its samples, which is
// the RMW.

struct Operations;

// ddsi_serdata
struct Sample {
  Operations* operations;
  std::array<uint32_t, 3> hash_references_and_kind;
  const void* type;
  int64_t timestamp;
  uint32_t status;
  // Only a sample that is written here gets a time, which is positive. A received one has INT64_MIN.
  int64_t written_at;
};

// nn_rdata
struct Fragment {
  const uint8_t* packet_header;
  const Fragment* next;
  std::array<uint32_t, 2> range;
  uint16_t submessage_offset;
};
constexpr size_t kPacketHeaderBytes = 48;

// ddsi_serdata_ops
struct Operations {
  std::array<void*, 2> before;
  Sample* (*from_packets)(const void* type, int kind, const Fragment* first, size_t size);
};

// dds_sample_info, which is public.
struct SampleInfo {
  std::array<uint32_t, 3> states;
  bool has_data;
  int64_t source_timestamp;
};

// dds_builtintopic_endpoint, which is public too.
struct Endpoint {
  ros::Gid gid;
  ros::Gid participant;
  uint64_t participant_handle;
  char* topic;
  char* type;
  void* qos;
};

// The start of a DATA or DATA_FRAG submessage, by the RTPS standard.
struct Submessage {
  uint8_t id;
  uint8_t flags;
  std::array<uint16_t, 7> lengths_reader_and_writer;
  uint32_t sequence_high;
  uint32_t sequence_low;
};
constexpr uint8_t kData = 0x15;
constexpr uint8_t kDataFragment = 0x16;

struct Functions {
  Library ddsc{"libddsc.so.0"};
  int32_t (*take)(int32_t reader, Sample**, uint32_t count, SampleInfo*, uint32_t mask) = ddsc.find("dds_takecdr");
  int32_t (*wait_for_acknowledgements)(int32_t writer, int64_t nanoseconds) = ddsc.find("dds_wait_for_acks");
  Endpoint* (*describe_publisher)(int32_t reader, uint64_t handle) = ddsc.find("dds_get_matched_publication_data");
  void (*free_description)(Endpoint*) = ddsc.find_if_present("dds_builtintopic_free_endpoint");
  void (*free_qos)(void*) = ddsc.find("dds_delete_qos");
  void (*free_memory)(void*) = ddsc.find("dds_free");
};

const Functions& call() {
  static const auto* functions = new Functions();
  return *functions;
}

// The RMW's private data starts with the reader or writer. Cyclone checks such a handle, so a wrong one only fails.
int32_t handle_of(const ros::Entity& entity) { return *static_cast<const int32_t*>(entity.data); }

void free_description(Endpoint* endpoint) {
  if (call().free_description != nullptr) {
    call().free_description(endpoint);
    return;
  }
  // Cyclone 0.7 leaves it to us.
  call().free_qos(endpoint->qos);
  for (void* memory : std::array<void*, 3>{endpoint->topic, endpoint->type, endpoint}) call().free_memory(memory);
}

bool is_known_version() {
  Dl_info library{};
  std::array<char, PATH_MAX> path{};
  if (dladdr(reinterpret_cast<void*>(call().take), &library) == 0 ||
      realpath(library.dli_fname, path.data()) == nullptr)
    return false;
  const auto known = {"/libddsc.so.0.7.", "/libddsc.so.0.8.", "/libddsc.so.0.10."};
  return std::any_of(known.begin(), known.end(), [&](const char* name) {
    return std::string_view(path.data()).find(name) != std::string_view::npos;
  });
}

std::atomic<const Operations*> saved_operations{nullptr};
thread_local int64_t number_just_taken = 0;
thread_local int64_t timestamp_just_taken = 0;

// Cyclone reads its table of functions with no barrier, so another thread may call our wrapper just before it can see
// the original pointer that we saved.
const Operations& original() {
  const Operations* operations = nullptr;
  while (operations == nullptr) operations = saved_operations;
  return *operations;
}

// Cyclone has put the header in this machine's byte order by now.
Sample* from_packets_with_number(const void* type, int kind, const Fragment* first, size_t size) {
  Sample* sample = original().from_packets(type, kind, first, size);
  Submessage header{};
  std::memcpy(&header, first->packet_header + kPacketHeaderBytes + first->submessage_offset, sizeof header);
  if (sample != nullptr && (header.id == kData || header.id == kDataFragment))
    sample->written_at = -static_cast<int64_t>(uint64_t{header.sequence_high} << 32U | header.sequence_low);
  return sample;
}

// The number is in the packets, which only one function of the RMW sees. So that is wrapped, in the RMW's one table.
void keep_sequence_numbers(const Sample& any) {
  if (!is_known_version() || !make_writable(any.operations)) return;
  saved_operations = new Operations(*any.operations);
  __atomic_store_n(&any.operations->from_packets, &from_packets_with_number, __ATOMIC_RELEASE);
}

// The RMW takes one sample at a time. The first of all is the plugin's own announcement.
int32_t our_take(int32_t reader, Sample** samples, uint32_t most, SampleInfo* info, uint32_t mask) {
  const int32_t count = call().take(reader, samples, most, info, mask);
  if (count != 1 || !info->has_data) return count;
  const Sample& sample = **samples;
  static std::once_flag once;
  std::call_once(once, keep_sequence_numbers, sample);
  const bool is_numbered = saved_operations != nullptr && sample.written_at < 0 && sample.written_at != INT64_MIN;
  number_just_taken = is_numbered ? -sample.written_at : 0;
  timestamp_just_taken = info->source_timestamp;
  return count;
}

}  // namespace

void watch_takes() {
  call();
  redirect_import("/librmw_cyclonedds_cpp.so", "dds_takecdr", &our_take);
}

bool is_acknowledged(const ros::Entity& publisher) {
  constexpr int32_t kTimeout = -10;
  return call().wait_for_acknowledgements(handle_of(publisher), 0) != kTimeout;
}

MessageInfoMender::MessageInfoMender(const ros::Entity& subscription) : reader_(handle_of(subscription)) {}

void MessageInfoMender::mend(ros::MessageInfo& info) {
  constexpr size_t kMaxRemembered = 1024;
  info.publication_sequence_number = std::exchange(number_just_taken, 0);
  if (info.source_timestamp == 0) info.source_timestamp = timestamp_just_taken;
  uint64_t handle = 0;
  std::memcpy(&handle, info.publisher.data(), sizeof handle);
  if (const auto known = gids_by_handle_.find(handle); known != gids_by_handle_.end()) {
    info.publisher = known->second;
    return;
  }
  // If the publisher has left already, Cyclone's handle remains its id. That matches no endpoint in the graph.
  Endpoint* endpoint = call().describe_publisher(reader_, handle);
  if (endpoint == nullptr) return;
  if (gids_by_handle_.size() >= kMaxRemembered) gids_by_handle_.clear();
  info.publisher = gids_by_handle_[handle] = endpoint->gid;
  free_description(endpoint);
}

}  // namespace cyclone
