"""Scene input, properties, panels and preview. With operators/, the only code that imports bpy."""
