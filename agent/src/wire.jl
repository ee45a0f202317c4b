# Encodes and decodes messages, in the part of MessagePack that jlive uses. A frame is a 32-bit big-endian length and
# one value. Each value starts with a tag byte, such as 0xc0 for `nothing`, whose meaning the MessagePack specification
# gives.

const Message = Dict{String,Any}

const MAX_FRAME_BYTES = 1 << 28
const MAX_NESTING = 128

"A message from alternating keys and values. Unlike pairs, these need no code compiled for each shape."
function message(@nospecialize(fields...))::Message
    result = Message()
    for index in 1:2:nfields(fields)
        result[getfield(fields, index)::String] = getfield(fields, index + 1)
    end
    return result
end

function encode_frame(@nospecialize(value))::Vector{UInt8}
    bytes = zeros(UInt8, 4)
    encode!(bytes, value)
    size = length(bytes) - 4
    for index in 1:4
        bytes[index] = (size >> (32 - 8index)) % UInt8
    end
    return bytes
end

function encode!(bytes::Vector{UInt8}, @nospecialize(value))::Nothing
    if value === nothing
        push!(bytes, 0xc0)
    elseif value isa Bool
        push!(bytes, value ? 0xc3 : 0xc2)
    elseif value isa Int
        encode_number!(bytes, 0xd3, Int64(value) % UInt64, 8)
    elseif value isa Float64
        encode_number!(bytes, 0xcb, reinterpret(UInt64, value), 8)
    elseif value isa String || value isa Symbol
        text = valid_text(value isa Symbol ? String(value) : value)
        encode_number!(bytes, 0xdb, UInt64(sizeof(text)), 4)
        start = length(bytes) + 1
        resize!(bytes, length(bytes) + sizeof(text))
        GC.@preserve bytes text unsafe_copyto!(pointer(bytes, start), pointer(text), sizeof(text))
    elseif value isa Message
        encode_number!(bytes, 0xdf, UInt64(length(value)), 4)
        for (key, field) in value
            encode!(bytes, key)
            encode!(bytes, field)
        end
    elseif value isa Vector{String}
        encode_number!(bytes, 0xdd, UInt64(length(value)), 4)
        for item in value
            encode!(bytes, item)
        end
    elseif value isa Vector{Any}
        encode_number!(bytes, 0xdd, UInt64(length(value)), 4)
        for item in value
            encode!(bytes, item)
        end
    else
        throw(ArgumentError("the agent cannot send a $(typeof(value))"))
    end
    return
end

function encode_number!(bytes::Vector{UInt8}, tag::UInt8, number::UInt64, width::Int)::Nothing
    push!(bytes, tag)
    for shift in 8(width-1):-8:0
        push!(bytes, (number >> shift) % UInt8)
    end
    return
end

valid_text(text::String)::String = isvalid(text) ? text : map(char -> isvalid(char) ? char : '\ufffd', text)

function read_frame(io::IO)::Message
    size = Int(decode_number!(Decoder(read(io, 4), 1), 4))
    size <= MAX_FRAME_BYTES || throw(ArgumentError("a message of $size bytes is too large"))
    return decode!(Decoder(read(io, size), 1), 0)::Message
end

mutable struct Decoder
    bytes::Vector{UInt8}
    position::Int
end

function decode!(decoder::Decoder, depth::Int)
    depth <= MAX_NESTING || throw(ArgumentError("a message is nested too deeply"))
    tag = Int(decode_number!(decoder, 1))
    # Small integers, and the sizes of short maps, lists and strings, are within the tag itself.
    tag <= 0x7f && return tag
    tag >= 0xe0 && return tag - 256
    tag <= 0x8f && return decode_map!(decoder, tag & 0x0f, depth)
    tag <= 0x9f && return decode_list!(decoder, tag & 0x0f, depth)
    tag <= 0xbf && return decode_text!(decoder, tag & 0x1f)
    tag == 0xc0 && return nothing
    tag == 0xc2 && return false
    tag == 0xc3 && return true
    tag == 0xcb && return reinterpret(Float64, decode_number!(decoder, 8))
    0xcc <= tag <= 0xcf && return decode_number!(decoder, 1 << (tag - 0xcc)) % Int
    if 0xd0 <= tag <= 0xd3
        # This is a signed integer. Shifting it up and back extends its sign.
        width = 1 << (tag - 0xd0)
        unused = 64 - 8width
        return Int(((decode_number!(decoder, width) << unused) % Int64) >> unused)
    end
    0xd9 <= tag <= 0xdb && return decode_text!(decoder, Int(decode_number!(decoder, 1 << (tag - 0xd9))))
    0xdc <= tag <= 0xdd && return decode_list!(decoder, Int(decode_number!(decoder, 2 << (tag - 0xdc))), depth)
    0xde <= tag <= 0xdf && return decode_map!(decoder, Int(decode_number!(decoder, 2 << (tag - 0xde))), depth)
    throw(ArgumentError("a message has the unknown tag $tag"))
end

"Step over `count` bytes, and return where they start."
function advance!(decoder::Decoder, count::Int)::Int
    start = decoder.position
    count <= length(decoder.bytes) - start + 1 || throw(ArgumentError("a message ends too early"))
    decoder.position += count
    return start
end

function decode_number!(decoder::Decoder, width::Int)::UInt64
    start = advance!(decoder, width)
    number = UInt64(0)
    for index in start:start+width-1
        number = number << 8 | decoder.bytes[index]
    end
    return number
end

function decode_text!(decoder::Decoder, size::Int)::String
    start = advance!(decoder, size)
    return String(decoder.bytes[start:start+size-1])
end

function decode_list!(decoder::Decoder, count::Int, depth::Int)::Vector{Any}
    list = Any[]
    for _ in 1:count
        push!(list, decode!(decoder, depth + 1))
    end
    return list
end

function decode_map!(decoder::Decoder, count::Int, depth::Int)::Message
    result = Message()
    for _ in 1:count
        key = decode!(decoder, depth + 1)
        key isa String || throw(ArgumentError("a message has a key that is not text"))
        result[key] = decode!(decoder, depth + 1)
    end
    return result
end
