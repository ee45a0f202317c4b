/** Whether a command of the server is about a place in a document, as read from the schema of its argument. */
export function takesPlace(argumentSchema: { properties: object }): boolean {
  return "range" in argumentSchema.properties;
}
