--  Endless recursion raises Storage_Error, which can be handled, and more than once.
with Ada.Text_IO; use Ada.Text_IO;

procedure Endless_Recursion is
   function Deeper (N : Long_Integer) return Long_Integer is
   begin
      return Deeper (N + 1) - Deeper (N + 2);
   end Deeper;
begin
   for Attempt in 1 .. 2 loop
      begin
         Put_Line (Deeper (0)'Image);
      exception
         when Storage_Error => Put_Line ("Storage_Error" & Attempt'Image);
      end;
   end loop;
end Endless_Recursion;
