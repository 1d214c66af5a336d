# One call to the engine, with its warnings, errors and interruptions as R's.

call_engine <- function(operation, arguments) {
  packed <- pack_arguments(arguments)
  reply <- engine()$serve(operation, packed, interactive())
  for (text in unpack(reply$warnings)) {
    warning(warningCondition(text, class = "bcp_warning"))
  }
  switch(reply$status,
    done = unpack(reply$value),
    refused = refuse(unpack(reply$message)),
    failed = fail(
      "bcp_engine_error", unpack(reply$message),
      traceback = unpack(reply$traceback)
    ),
    interrupted = rlang::interrupt()
  )
}
