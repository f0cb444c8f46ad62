"""Scene input, properties, panels and preview. With operators/, the only code that imports bpy."""

PREVIEW_TAG = "lamina_preview"  # a custom property on all that Lamina makes, which says what it shows
DRAFT_TAG = "lamina_draft"  # on the curves and the track of a preview that is still being made
