// What JavaScript sees of the addon. src/plugin/ros/native.ts declares it, and says what each function is for.

#include <malloc.h>
#include <napi.h>

#include <cstring>

#include "arguments.h"
#include "base64.h"
#include "built_fields.h"
#include "fast_dds.h"
#include "graph_watch.h"
#include "old_fast_dds.h"
#include "reader.h"
#include "writing.h"

namespace {

// There is one node in a process, and so one of these. It is never destroyed, for the same reason as ros::call().
struct Reading {
  Reading(size_t max_bytes, std::function<void()> wake) : queue(max_bytes, std::move(wake)) {}

  MessageQueue queue;
  std::unique_ptr<WaitSet> wait_set;
  std::map<uint32_t, Reader> readers;
  std::optional<GraphWatch> graph_watch;
};

Reading* reading = nullptr;

// Returns what calls the function on the main thread, from any other.
std::function<void()> caller_of(const Napi::Value& function) {
  const auto caller = Napi::ThreadSafeFunction::New(function.Env(), function.As<Napi::Function>(), "ros", 0, 1);
  return [caller] { caller.NonBlockingCall(); };
}

void adapt(Arguments arguments) {
  const auto features = arguments[1].As<Napi::Object>();
  const auto introspection = features.Get("introspection").As<Napi::Object>();
  const Napi::Value lost_event = features.Get("lostEvent");
  ros::features = {static_cast<ros::Dds>(number_in(arguments[0])),
                   flag_in(features.Get("hasMessageCallback")),
                   flag_in(features.Get("hasDeliveryState")),
                   lost_event.IsNumber() ? std::optional<int>(number_in(lost_event)) : std::nullopt,
                   flag_in(introspection.Get("hasKeys")),
                   number_in(introspection.Get("pointersPerField"))};
  if (ros::features.dds == ros::Dds::kCyclone) cyclone::watch_takes();
  if (ros::features.dds == ros::Dds::kFastDds && !ros::features.has_delivery_state)
    old_fast_dds::keep_sequence_numbers();
}

void hold_receivers(Arguments arguments) { fast_dds::hold_receivers(flag_in(arguments[0])); }

void skip_destructors(Arguments /*arguments*/) { fast_dds::skip_destructors_at_exit(); }

void start(Arguments arguments) {
  reading = new Reading(number_in(arguments[1]), caller_of(arguments[2]));
  if (!ros::features.has_message_callback) reading->wait_set = std::make_unique<WaitSet>(pointer_in(arguments[0]));
}

void watch_graph(Arguments arguments) {
  reading->graph_watch.emplace(pointer_in(arguments[0]), pointer_in(arguments[1]), caller_of(arguments[2]));
}

void stop(Arguments /*arguments*/) {
  reading->graph_watch.reset();
  reading->readers.clear();
  reading->wait_set.reset();
}

void open_reader(Arguments arguments) {
  const uint32_t id = number_in(arguments[0]);
  reading->readers.try_emplace(id, id, topic_in(arguments, 1), reading->queue, reading->wait_set.get());
}

void close_reader(Arguments arguments) { reading->readers.erase(number_in(arguments[0])); }

Napi::Value release(Arguments arguments) {
  const size_t waiting = reading->queue.release(number_in(arguments[0]), flag_in(arguments[1]));
  return Napi::Number::New(arguments.Env(), static_cast<double>(waiting));
}

// ReceivedMessage.ts reads these in this order.
struct Record {
  double reader, size, sequence_number, sent_at, received_at, skipped, dropped, lost;
  ros::Gid publisher;
};

Napi::Value collect(Arguments arguments) {
  auto records = arguments[0].As<Napi::Buffer<uint8_t>>();
  auto bytes = arguments[1].As<Napi::Buffer<uint8_t>>();
  const size_t max_count = records.Length() / sizeof(Record) - 1;
  const size_t batch_bytes = number_in(arguments[2]);
  if (reading->queue.take_interruption())
    for (auto& [id, reader] : reading->readers) reader.take_if_due();
  size_t count = 0;
  size_t used = 0;
  Record left_over{};
  const auto first = arguments.Length() > 3 ? std::optional(number_in(arguments[3])) : std::nullopt;
  reading->queue.collect(first, [&](uint32_t reader, const Message& message) {
    const auto number = [](auto value) { return static_cast<double>(value); };
    const Record record{number(reader),          number(message.size), number(message.sequence_number),
                        message.sent_at,         message.received_at,  number(message.skipped),
                        number(message.dropped), number(message.lost), message.publisher};
    if (count == max_count || used >= batch_bytes || used + message.size > bytes.Length()) {
      left_over = record;
      return false;
    }
    std::memcpy(records.Data() + count++ * sizeof record, &record, sizeof record);
    if (message.size > 0) std::memcpy(bytes.Data() + used, message.cdr.get(), message.size);
    used += message.size;
    return true;
  });
  std::memcpy(records.Data() + count * sizeof left_over, &left_over, sizeof left_over);
  return Napi::Number::New(arguments.Env(), static_cast<double>(count));
}

Napi::Value sleep_until_message(Arguments arguments) {
  return Napi::Boolean::New(arguments.Env(), reading->queue.sleep());
}

Napi::Value take_graph_change(Arguments arguments) {
  return Napi::Boolean::New(arguments.Env(), reading->graph_watch && reading->graph_watch->take_change());
}

Napi::Value finalizer_of(Arguments arguments) {
  void (*finalize)(void*) = Library(text_in(arguments[0])).find(text_in(arguments[1]));
  return Napi::Function::New(arguments.Env(),
                             [finalize](Arguments call) { finalize(call[0].As<Napi::Buffer<uint8_t>>().Data()); });
}

Napi::Value fields_of(Arguments arguments) {
  const introspection::TypeSupport* (*type)() = Library(text_in(arguments[0])).find(text_in(arguments[1]));
  auto fields = Napi::Array::New(arguments.Env());
  for (const BuiltField& built : built_fields(*type())) {
    auto field = Napi::Object::New(arguments.Env());
    field["name"] = built.name;
    field["typeId"] = built.type_id;
    field["message"] = built.message;
    field["isArray"] = built.is_array;
    field["arraySize"] = built.array_size;
    field["isBounded"] = built.is_bounded;
    fields[fields.Length()] = field;
  }
  return fields;
}

void encode_base64(Arguments arguments) {
  const auto source = arguments[0].As<Napi::Buffer<uint8_t>>();
  const auto target = arguments[1].As<Napi::Buffer<uint8_t>>();
  if (target.Length() != (source.Length() + 2) / 3 * 4) throw std::runtime_error("the base64 does not fit");
  to_base64(source.Data(), source.Length(), target.Data());
}

void trim_heap(Arguments /*arguments*/) { malloc_trim(0); }

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["adapt"] = Napi::Function::New<adapt>(env);
  exports["holdReceivers"] = Napi::Function::New<hold_receivers>(env);
  exports["skipDestructorsAtExit"] = Napi::Function::New<skip_destructors>(env);
  exports["start"] = Napi::Function::New<start>(env);
  exports["watchGraph"] = Napi::Function::New<watch_graph>(env);
  exports["stop"] = Napi::Function::New<stop>(env);
  exports["openReader"] = Napi::Function::New<open_reader>(env);
  exports["closeReader"] = Napi::Function::New<close_reader>(env);
  exports["release"] = Napi::Function::New<release>(env);
  exports["collect"] = Napi::Function::New<collect>(env);
  exports["sleep"] = Napi::Function::New<sleep_until_message>(env);
  exports["takeGraphChange"] = Napi::Function::New<take_graph_change>(env);
  exports["finalizerOf"] = Napi::Function::New<finalizer_of>(env);
  exports["builtFields"] = Napi::Function::New<fields_of>(env);
  exports["encodeBase64"] = Napi::Function::New<encode_base64>(env);
  exports["trimHeap"] = Napi::Function::New<trim_heap>(env);
  export_writing(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(native, initialize)
