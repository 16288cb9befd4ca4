// Stands for Node's `assert`, which the plugin's scope analysis imports.
module.exports = (holds, message) => {
  if (!holds) throw new Error(message);
};
