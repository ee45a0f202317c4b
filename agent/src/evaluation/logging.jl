# Sends the editor the progress that code reports in log records with a `progress` field, as ProgressLogging does.

const Logging = Compat.Logging

"The level at which ProgressLogging reports."
const PROGRESS_LEVEL = Logging.LogLevel(-1)

"Turns progress records into events, and hands every other record to the logger that it replaced."
mutable struct ProgressFilter <: Logging.AbstractLogger
    parent::Logging.AbstractLogger
    original_stderr::IO
    last_report::Float64
end

function filter_progress_records()::Nothing
    current = Logging.global_logger()
    current isa ProgressFilter || Logging.global_logger(ProgressFilter(current, stderr, 0.0))
    return
end

Logging.min_enabled_level(logger::ProgressFilter)::Logging.LogLevel = min(PROGRESS_LEVEL, parent_level(logger))
Logging.shouldlog(logger::ProgressFilter, level, @nospecialize(details...))::Bool =
    level == PROGRESS_LEVEL || Logging.shouldlog(logger.parent, level, details...)

# Julia asks this when logging has thrown. It would log an interrupt as an error, and go on with the code.
function Logging.catch_exceptions(logger::ProgressFilter)::Bool
    chain = Compat.exception_chain()
    return (isempty(chain) || !is_interrupt(chain[1].error)) && Logging.catch_exceptions(logger.parent)
end

# The parent may be the user's logger, which is newer than the world in which the filter is installed.
function parent_level(logger::ProgressFilter)::Logging.LogLevel
    level = Base.invokelatest(Logging.min_enabled_level, logger.parent)
    return level isa Logging.LogLevel ? level : Base.invokelatest(convert, Logging.LogLevel, level)
end

function Logging.handle_message(logger::ProgressFilter, level, text, details...; fields...)::Nothing
    @nospecialize
    redirection = REDIRECTION[]
    if redirection !== nothing && haskey(fields, :progress)
        report_progress(logger, redirection.client, string(text), fields[:progress])
    elseif level != PROGRESS_LEVEL || parent_level(logger) <= PROGRESS_LEVEL
        Logging.handle_message(Compat.follow_stderr(logger.parent, logger.original_stderr), level, text, details...; fields...)
    end
    return
end

function report_progress(logger::ProgressFilter, client::Client, name::String, @nospecialize(progress))::Nothing
    time() - logger.last_report < 0.1 && return
    logger.last_report = time()
    fraction = progress isa Real && isfinite(progress) ? Float64(progress) : nothing
    send_interruptibly(client, message("event", "progress", "name", name, "fraction", fraction))
    return
end
